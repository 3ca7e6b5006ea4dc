# GNU Radio's CMake package has set PYTHON_EXECUTABLE to the interpreter that it was built for.
find_package(pybind11 REQUIRED)

# Modules built with different pybind11 versions may not share types, and the import would fail
# with "unknown base type gr::block".
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind MATCHES "^[0-9]" AND NOT gnuradio_pybind VERSION_EQUAL pybind11_VERSION)
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but CMake found "
        "${pybind11_VERSION} in ${pybind11_DIR}. Point -Dpybind11_DIR at the matching one.")
endif()

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_link_libraries(_native PRIVATE gnuradio-nagmcmc hwy::hwy)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib/kernel)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 3)
target_compile_options(_native PRIVATE -O1)

# The build tree holds an importable gnuradio.nagmcmc whose Python files link to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/nagmcmc)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB_RECURSE stale ${package}/*.py)
file(REMOVE ${stale} ${package}/__init__.py)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi)
foreach(module ${modules})
    get_filename_component(folder ${package}/${module} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${package}/${module} SYMBOLIC)
endforeach()
set(blocks ${PROJECT_SOURCE_DIR}/grc)
set(examples ${PROJECT_SOURCE_DIR}/examples)
configure_file(layout.json.in ${package}/layout.json @ONLY)
set(pybind11_VERSION ${pybind11_VERSION} PARENT_SCOPE)
file(WRITE ${PROJECT_BINARY_DIR}/python-path "${PYTHON_EXECUTABLE}")
