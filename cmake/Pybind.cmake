# Finds pybind11, and sets `pybind_definitions` to those that GNU Radio's own bindings have.
# Modules that differ in either do not share types, so ours could not derive from gr::block.

# Patch releases share their types, and conda-forge mixes them.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" theirs "${gnuradio_pybind}")
# GNU Radio's CMake package has set PYTHON_EXECUTABLE to the interpreter that it was built for.
# pip brings a pybind11 of its own, which the range passes over.
if(theirs)
    find_package(pybind11 ${theirs}...${theirs}.999 QUIET)
endif()
if(NOT pybind11_FOUND)
    find_package(pybind11 REQUIRED)
endif()
string(REGEX MATCH "^[0-9]+\\.[0-9]+" ours "${pybind11_VERSION}")
if(theirs AND NOT theirs VERSION_EQUAL ours)
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but CMake found "
        "${pybind11_VERSION} in ${pybind11_DIR}. Install pybind11 ${theirs}, and point "
        "-Dpybind11_DIR at it if need be.")
endif()

# GrPybind.cmake's macros insist on gr_modtool's generated files, so they are read and not called.
file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
string(REGEX REPLACE "#[^\n]*" "" macros "${macros}")
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=(\"[^\"]*\"|[A-Za-z0-9_]+)" pybind_definitions "${macros}")
list(REMOVE_DUPLICATES pybind_definitions)
