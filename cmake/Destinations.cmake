# Where things are installed. Every path is relative to the prefix, so that an installed tree can
# move and `cmake --install --prefix` works.
include(GNUInstallDirs)

if(SKBUILD)
    # A wheel keeps everything inside the Python package.
    set(site_dir .)
    set(package_dir nagmcmc)
    set(library_dir ${package_dir})
    set(blocks_dir ${package_dir}/grc)
    set(examples_dir ${package_dir}/examples)
    set(command_dir ${SKBUILD_SCRIPTS_DIR})
    return()
endif()

# GNU Radio's GR_PYTHON_DIR can name a folder that Python does not search, so ask Python.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c [=[
import os, site, sys
searched = [*site.getsitepackages(), site.getusersitepackages()]
paths = [os.path.relpath(path, sys.argv[1]) for path in searched]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((path for path in paths if path.startswith("lib")), usual), end="")
]=] ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE site_dir)
set(NAGMCMC_PYTHON_DIR "" CACHE STRING "Python's site folder under the prefix; empty to detect it")
if(NAGMCMC_PYTHON_DIR)
    set(site_dir ${NAGMCMC_PYTHON_DIR})
endif()

set(package_dir ${site_dir}/nagmcmc)
set(library_dir ${CMAKE_INSTALL_LIBDIR})
set(blocks_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(examples_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/nagmcmc)
set(command_dir ${CMAKE_INSTALL_BINDIR})
