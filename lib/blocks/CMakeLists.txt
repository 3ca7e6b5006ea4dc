file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-nagmcmc SHARED ${sources})
target_include_directories(gnuradio-nagmcmc PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(gnuradio-nagmcmc
    PUBLIC nagmcmc-kernel gnuradio::gnuradio-runtime gnuradio::gnuradio-fec)
