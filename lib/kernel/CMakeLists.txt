# Eigen's package would take a version here to mean that major version alone, and so refuse 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, but CMake found ${Eigen3_VERSION}.")
endif()
find_package(Boost REQUIRED CONFIG)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(nagmcmc-kernel SHARED ${sources})
# Parsing Eigen takes longer than compiling a stage of the receiver, so the stages share that work.
set_target_properties(nagmcmc-kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(folder receive receive/refine)
    file(GLOB stages ofdm/${folder}/*.cc)
    list(FILTER stages EXCLUDE REGEX sample_loops) # Highway includes that one again and again
    get_filename_component(group ${folder} NAME)
    set_source_files_properties(${stages} PROPERTIES UNITY_GROUP ${group})
endforeach()
target_include_directories(nagmcmc-kernel
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .)
target_compile_features(nagmcmc-kernel PUBLIC cxx_std_17)
target_link_libraries(nagmcmc-kernel PRIVATE hwy::hwy Boost::boost Eigen3::Eigen Threads::Threads)

# No -march: Highway compiles each instruction set and picks one at run time. The lane count
# must be known when compiling, which rules out SVE; such CPUs use NEON.
target_compile_definitions(nagmcmc-kernel PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
target_compile_options(nagmcmc-kernel PRIVATE
    -fno-math-errno -fno-trapping-math -fno-semantic-interposition
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
