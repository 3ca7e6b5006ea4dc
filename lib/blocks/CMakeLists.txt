file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-nagmcmc SHARED ${sources})
# Parsing GNU Radio's headers takes longer than compiling a block, so files share that work.
set_target_properties(gnuradio-nagmcmc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
target_include_directories(gnuradio-nagmcmc PRIVATE . ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/lib/kernel)
target_link_libraries(gnuradio-nagmcmc
    PUBLIC nagmcmc-kernel gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE gnuradio::gnuradio-fft Eigen3::Eigen)
target_compile_definitions(gnuradio-nagmcmc
    PRIVATE NAGMCMC_ASYNC_FEC_ROUNDS_DOWN=$<VERSION_LESS:${Gnuradio_VERSION},3.10.10>)
