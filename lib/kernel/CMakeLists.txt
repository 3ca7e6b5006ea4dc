file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
if(NAGMCMC_BLOCKS)
    find_package(Boost REQUIRED CONFIG)
    add_library(nagmcmc-kernel SHARED ${sources})
    target_link_libraries(nagmcmc-kernel PRIVATE Boost::boost)
else()
    # It goes into the Python module whole. The modem has no use there.
    list(FILTER sources EXCLUDE REGEX "lib/kernel/ofdm/modem/")
    add_library(nagmcmc-kernel STATIC ${sources})
endif()
# Parsing Eigen takes longer than compiling a stage of the receiver, so the stages share that work.
set_target_properties(nagmcmc-kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
file(GLOB_RECURSE stages ofdm/*.cc)
list(FILTER stages EXCLUDE REGEX "_loops\\.cc$") # Highway includes those again and again
foreach(stage ${stages})
    string(REGEX MATCH "ofdm/(modem|tracking|wifi)?" group ${stage})
    string(REPLACE / _ group ${group})
    set_source_files_properties(${stage} PROPERTIES UNITY_GROUP ${group})
endforeach()
target_include_directories(nagmcmc-kernel
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .)
target_compile_features(nagmcmc-kernel PUBLIC cxx_std_17)
target_link_libraries(nagmcmc-kernel PRIVATE hwy::hwy Eigen3::Eigen Threads::Threads)

# No -march: Highway compiles each instruction set and picks one at run time. The lane count
# must be known when compiling, which rules out SVE; such CPUs use NEON.
target_compile_definitions(nagmcmc-kernel PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
target_compile_options(nagmcmc-kernel PRIVATE
    -fno-math-errno -fno-trapping-math -fno-semantic-interposition
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
