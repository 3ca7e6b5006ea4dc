pybind11_add_module(kernel_hooks NO_EXTRAS support/kernel_hooks.cc support/ofdm_hooks.cc
    support/wifi_hooks.cc)
target_include_directories(kernel_hooks
    PRIVATE ${PROJECT_SOURCE_DIR}/python/bindings ${PROJECT_SOURCE_DIR}/lib/kernel)
target_link_libraries(kernel_hooks PRIVATE nagmcmc-kernel hwy::hwy)
target_compile_options(kernel_hooks PRIVATE -O1)
set_target_properties(kernel_hooks PROPERTIES UNITY_BUILD ON
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/site)

# libFuzzer targets, which scripts/fuzz builds with Clang.
foreach(target alist header tags wifi wifi_frames)
    add_executable(fuzz_${target} fuzz/${target}.cc)
    target_include_directories(fuzz_${target}
        PRIVATE ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/lib/blocks ${PROJECT_SOURCE_DIR}/lib/kernel)
    target_link_libraries(fuzz_${target} PRIVATE gnuradio-nagmcmc Eigen3::Eigen)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
endforeach()

# It is built against an installed copy. This target only shows it to clang-tidy.
add_executable(consumer install/consumer/main.cc)
target_link_libraries(consumer PRIVATE gnuradio-nagmcmc)
