# Finds Highway and Eigen. Under pip, which cannot install them, it fetches those that are missing.

# Usage: fetch(NAME SHA256 URL...)
macro(fetch name digest)
    include(FetchContent)
    if(POLICY CMP0135)
        cmake_policy(SET CMP0135 NEW) # unpacked files get the present time
    endif()
    message(STATUS "Fetching ${name}, which this system lacks")
    # Their own CMake files would build tests and install headers into the wheel.
    FetchContent_Declare(${name} URL ${ARGN} URL_HASH SHA256=${digest} SOURCE_SUBDIR none)
    FetchContent_MakeAvailable(${name})
endmacro()

find_package(hwy 1.0 QUIET)
if(NOT hwy_FOUND AND SKBUILD)
    fetch(highway 7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343
        https://github.com/google/highway/archive/refs/tags/1.2.0.tar.gz
        https://deb.debian.org/debian/pool/main/h/highway/highway_1.2.0.orig.tar.gz)
    set(parts abort.cc aligned_allocator.cc per_target.cc targets.cc)
    list(TRANSFORM parts PREPEND ${highway_SOURCE_DIR}/hwy/)
    add_library(hwy STATIC ${parts})
    target_include_directories(hwy SYSTEM PUBLIC ${highway_SOURCE_DIR})
    add_library(hwy::hwy ALIAS hwy)
elseif(NOT hwy_FOUND)
    message(FATAL_ERROR "Highway 1.0 or later is needed; Ubuntu 22.04's libhwy-dev is too old. "
        "Use a conda environment, as docs/install.md shows.")
endif()

# Eigen's package would take a version here to mean that major version alone, and so refuse 5.
find_package(Eigen3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND AND SKBUILD)
    fetch(eigen b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626
        https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
        https://deb.debian.org/debian/pool/main/e/eigen3/eigen3_3.4.0.orig.tar.bz2)
    add_library(Eigen3::Eigen INTERFACE IMPORTED)
    target_include_directories(Eigen3::Eigen SYSTEM INTERFACE ${eigen_SOURCE_DIR})
elseif(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, but CMake found '${Eigen3_VERSION}'.")
endif()

find_package(Threads REQUIRED)
