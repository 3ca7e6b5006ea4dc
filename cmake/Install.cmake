# The rules for a system install, the CMake package, a .deb and a wheel.

# Sets `result` to the way from one destination to another.
function(way result from to)
    get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH path ${from} ${to})
    set(${result} "./${path}" PARENT_SCOPE)
endfunction()

set(staged ${PROJECT_BINARY_DIR}/staged)

way(blocks ${package_dir} ${blocks_dir})
way(examples ${package_dir} ${examples_dir})
configure_file(python/layout.json.in ${staged}/layout.json @ONLY)

if(SKBUILD)
    set(interpreter python) # pip writes the real one
else()
    set(interpreter ${PYTHON_EXECUTABLE})
    way(own_site ${command_dir} ${site_dir})
endif()
configure_file(python/launcher.py.in ${staged}/nagmcmc @ONLY)

function(install_package package module)
    set(folder ${site_dir}/${package})
    if(NOT SKBUILD)
        # Modules that an older release had must not stay importable.
        get_filename_component(old ${folder} ABSOLUTE BASE_DIR /)
        install(CODE "file(REMOVE_RECURSE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}${old}\")")
    endif()
    way(to_libraries ${folder} ${library_dir})
    set_target_properties(${module} PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
    install(TARGETS ${module} LIBRARY DESTINATION ${folder})
    install(DIRECTORY python/${package}/ DESTINATION ${folder}
        FILES_MATCHING REGEX "(\\.pyi?|py\\.typed)$" PATTERN __pycache__ EXCLUDE)
endfunction()

install_package(nagmcmc native_arrays)
install(FILES ${staged}/layout.json DESTINATION ${package_dir})
install(PROGRAMS ${staged}/nagmcmc DESTINATION ${command_dir})
file(GLOB example_files CONFIGURE_DEPENDS examples/*.npy examples/sionna_pusch.py)
install(FILES ${example_files} DESTINATION ${examples_dir})

if(NOT NAGMCMC_BLOCKS)
    # A wheel must need no library but the C and C++ runtimes, so the system's Highway goes in.
    get_target_property(kind hwy::hwy TYPE)
    if(SKBUILD AND kind STREQUAL SHARED_LIBRARY)
        file(GENERATE OUTPUT ${staged}/highway.cmake CONTENT "file(INSTALL
            \"$<TARGET_SONAME_FILE:hwy::hwy>\" FOLLOW_SYMLINK_CHAIN
            DESTINATION \"\${CMAKE_INSTALL_PREFIX}/${library_dir}\")")
        install(SCRIPT ${staged}/highway.cmake)
    endif()
    return()
endif()

install_package(gnuradio/nagmcmc native_blocks)
install(DIRECTORY grc/ DESTINATION ${blocks_dir} PATTERN templates EXCLUDE)
file(GLOB example_files CONFIGURE_DEPENDS examples/*.grc examples/decode_capture.py)
install(FILES ${example_files} DESTINATION ${examples_dir})

# With this path and the modules' own, the libraries load from any prefix, and without ldconfig.
set(libraries nagmcmc-kernel gnuradio-nagmcmc)
set_target_properties(${libraries} PROPERTIES INSTALL_RPATH $ORIGIN)
if(SKBUILD)
    install(TARGETS ${libraries} LIBRARY DESTINATION ${library_dir})
    return()
endif()
set_target_properties(${libraries} PROPERTIES VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS ${libraries} EXPORT targets
    LIBRARY DESTINATION ${library_dir} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

include(CMakePackageConfigHelpers)
set(cmake_dir ${library_dir}/cmake/gnuradio-nagmcmc)
write_basic_package_version_file(${staged}/gnuradio-nagmcmcConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion)
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-nagmcmcTargets.cmake
    DESTINATION ${cmake_dir})
install(FILES cmake/gnuradio-nagmcmcConfig.cmake ${staged}/gnuradio-nagmcmcConfigVersion.cmake
    DESTINATION ${cmake_dir})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND}
    -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

configure_file(cmake/prerm.in ${staged}/prerm @ONLY)
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-nagmcmc project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, gir1.2-gtk-3.0, python3-gi-cairo, python3-numpy, python3-scipy, \
python3-matplotlib, python3-tqdm, python3-h5py")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${staged}/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
