# libFuzzer targets, which scripts/fuzz builds with Clang.
foreach(target alist header tags)
    add_executable(fuzz_${target} ${target}.cc)
    target_include_directories(fuzz_${target}
        PRIVATE ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/lib/blocks)
    target_link_libraries(fuzz_${target} PRIVATE gnuradio-nagmcmc)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
endforeach()
