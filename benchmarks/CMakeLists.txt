# Helpers that the benchmark scripts build on demand and load with ctypes.
add_library(fma_peak MODULE fma_peak.cc)
target_include_directories(fma_peak PRIVATE .)
target_link_libraries(fma_peak PRIVATE hwy::hwy)

find_library(ITPP_LIBRARY itpp)
if(ITPP_LIBRARY)
    add_library(itpp_peer MODULE itpp_peer.cc)
    target_link_libraries(itpp_peer PRIVATE ${ITPP_LIBRARY})
endif()
