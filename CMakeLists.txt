cmake_minimum_required(VERSION 3.19)
project(gr-nagmcmc VERSION 0.3.0 LANGUAGES CXX C
    DESCRIPTION "MIMO detection by NAG-MCMC for GNU Radio")

option(NAGMCMC_BLOCKS "Build the GNU Radio blocks, and not `import nagmcmc` alone" ON)
set(NAGMCMC_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# A module that is built for a conda environment's GNU Radio belongs in that environment.
if(DEFINED ENV{CONDA_PREFIX} AND EXISTS "$ENV{CONDA_PREFIX}/bin/gnuradio-config-info")
    list(APPEND CMAKE_PREFIX_PATH "$ENV{CONDA_PREFIX}")
    if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
        set(CMAKE_INSTALL_PREFIX "$ENV{CONDA_PREFIX}" CACHE PATH "Install prefix" FORCE)
    endif()
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
if(NAGMCMC_SANITIZE)
    # Instrumented code takes minutes per file to compile at -O3.
    add_compile_options(-fsanitize=${NAGMCMC_SANITIZE} -fno-sanitize-recover=all -g1 -O1)
    add_link_options(-fsanitize=${NAGMCMC_SANITIZE})
    # Eigen's SSE code loads a std::complex<float> as a double, which UBSan finds misaligned. This
    # also changes how Eigen allocates, so every target must have it.
    add_compile_definitions(EIGEN_DONT_VECTORIZE)
endif()

if(SKBUILD)
    execute_process(COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/target_python.py
        OUTPUT_VARIABLE NAGMCMC_BLOCKS COMMAND_ERROR_IS_FATAL ANY)
    message(STATUS "GNU Radio blocks: ${NAGMCMC_BLOCKS}")
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(cmake/Dependencies.cmake)
add_subdirectory(lib/kernel)
if(NAGMCMC_BLOCKS)
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)
    include(cmake/Pybind.cmake)
    add_subdirectory(lib/blocks)
    add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
    add_subdirectory(tests EXCLUDE_FROM_ALL)
else()
    find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
    find_package(pybind11 REQUIRED)
    set(PYTHON_EXECUTABLE ${Python_EXECUTABLE})
endif()
add_subdirectory(python)

include(cmake/Destinations.cmake)
include(cmake/Install.cmake)
