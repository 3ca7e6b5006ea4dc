# Usage: add_native_module(TARGET FOLDER_OF_SOURCES PACKAGE)
function(add_native_module target folder package)
    file(GLOB sources CONFIGURE_DEPENDS bindings/${folder}/*.cc)
    pybind11_add_module(${target} NO_EXTRAS ${sources})
    target_include_directories(${target} PRIVATE bindings ${PROJECT_SOURCE_DIR}/lib/kernel)
    target_compile_options(${target} PRIVATE -O1)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME _native UNITY_BUILD ON
        LIBRARY_OUTPUT_DIRECTORY ${site}/${package})

    # The build tree holds an importable package whose Python files link to the sources.
    file(GLOB_RECURSE stale ${site}/${package}/*.py)
    file(REMOVE ${stale} ${site}/${package}/layout.json)
    file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
        ${package}/*.py ${package}/*.pyi)
    foreach(module ${modules})
        get_filename_component(folder ${site}/${module} DIRECTORY)
        file(MAKE_DIRECTORY ${folder})
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${site}/${module} SYMBOLIC)
    endforeach()
endfunction()

set(site ${PROJECT_BINARY_DIR}/site)
add_native_module(native_arrays arrays nagmcmc)
target_link_libraries(native_arrays PRIVATE nagmcmc-kernel hwy::hwy)
# Where the kernel is linked in, it stays private: another copy may be in the same process.
target_link_options(native_arrays PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
if(NAGMCMC_BLOCKS)
    add_native_module(native_blocks blocks gnuradio/nagmcmc)
    target_link_libraries(native_blocks PRIVATE gnuradio-nagmcmc)
    target_compile_definitions(native_blocks
        PRIVATE ${pybind_definitions} NAGMCMC_VERSION="${PROJECT_VERSION}")
endif()

set(blocks ${PROJECT_SOURCE_DIR}/grc)
set(examples ${PROJECT_SOURCE_DIR}/examples)
configure_file(layout.json.in ${site}/nagmcmc/layout.json @ONLY)
file(WRITE ${PROJECT_BINARY_DIR}/python-path "${PYTHON_EXECUTABLE}")
