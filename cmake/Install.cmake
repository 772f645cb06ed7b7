# What is installed, and the packages that hold it. The layout is fixed, not GNUInstallDirs', because the program
# finds its files from its own place.

# After `sudo cmake --install` the list of installed files is root's, and the next installation or package could not
# write it.
install(CODE "file(REMOVE \"${PROJECT_BINARY_DIR}/install_manifest.txt\")")

install(TARGETS faultline DESTINATION bin)
list(TRANSFORM FAULTLINE_DATA_FOLDERS PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE data_folders)
install(DIRECTORY ${data_folders} DESTINATION share/faultline USE_SOURCE_PERMISSIONS)
install(FILES LICENSE README.md DESTINATION share/doc/faultline)
install(DIRECTORY docs examples DESTINATION share/doc/faultline)

set(described ${PROJECT_BINARY_DIR}/tools/cli/faultline)
install(FILES ${described}.1 DESTINATION share/man/man1)
install(FILES ${described}.bash DESTINATION share/bash-completion/completions RENAME faultline)
install(FILES ${described}.fish DESTINATION share/fish/vendor_completions.d)
# Debian's zsh looks in the first under /usr/local, and in the second under /usr.
install(FILES ${described}.zsh DESTINATION share/zsh/site-functions RENAME _faultline)
install(FILES ${described}.zsh DESTINATION share/zsh/vendor-completions RENAME _faultline)

# The Python module goes where Debian looks for it, or else where a wheel wants it.
set(module tools/python/faultline/__init__.py tools/python/faultline/py.typed include/faultline/policy.py)
install(FILES ${module} DESTINATION lib/python3/dist-packages/faultline COMPONENT system)
if(SKBUILD)
  install(FILES ${module} DESTINATION ${SKBUILD_PLATLIB_DIR}/faultline COMPONENT wheel EXCLUDE_FROM_ALL)
endif()

if(FAULTLINE_PORTABLE)
  install(DIRECTORY ${bundled_folder} DESTINATION libexec)
  set_target_properties(faultline_describe faultline_lab_starters PROPERTIES BUILD_RPATH ${bundled_folder})
  install(CODE "execute_process(COMMAND [[${PROJECT_SOURCE_DIR}/tools/package/notices.sh]] [[${CMAKE_SYSROOT}]]
                                        [[${CMAKE_CXX_COMPILER}]] [[${FAULTLINE_UNICORN_ARCHIVE}]]
                                        [[${PROJECT_BINARY_DIR}/notices]] COMMAND_ERROR_IS_FATAL ANY)")
  install(DIRECTORY ${PROJECT_BINARY_DIR}/notices/ DESTINATION share/doc/faultline)
endif()

# The CMake package: faultline::emulator, faultline::policy and faultline::kernel. A wheel has none of it.
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME system)
foreach(library emulator policy kernel)
  add_library(faultline::${library} ALIAS faultline_${library})
  add_dependencies(product faultline_${library})
  set_target_properties(faultline_${library} PROPERTIES EXPORT_NAME ${library})
  target_compile_features(faultline_${library} INTERFACE cxx_std_20)
  install(TARGETS faultline_${library} EXPORT faultline ARCHIVE DESTINATION lib/faultline
          INCLUDES DESTINATION include include/faultline)
endforeach()
install(TARGETS faultline_instructions unicorn EXPORT faultline ARCHIVE DESTINATION lib/faultline)

include(CMakePackageConfigHelpers)
configure_package_config_file(cmake/faultline-config.cmake.in faultline-config.cmake
                              INSTALL_DESTINATION lib/cmake/faultline)
write_basic_package_version_file(faultline-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT faultline NAMESPACE faultline:: DESTINATION lib/cmake/faultline FILE faultline-targets.cmake)
install(FILES ${PROJECT_BINARY_DIR}/faultline-config.cmake ${PROJECT_BINARY_DIR}/faultline-config-version.cmake
        DESTINATION lib/cmake/faultline)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The faultline authors")
set(CPACK_PACKAGE_FILE_NAME faultline-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_PACKAGE_DESCRIPTION "faultline runs unmodified programs on an emulated MMU and a small kernel of its own,
and shows each page fault, eviction and trip to swap.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION education)
if(FAULTLINE_PORTABLE)
  # `tools/dev package` gives the dependencies, since it has just found which glibc the program needs.
  string(REPLACE x86_64 amd64 CPACK_DEBIAN_PACKAGE_ARCHITECTURE ${CMAKE_SYSTEM_PROCESSOR})
  string(REPLACE aarch64 arm64 CPACK_DEBIAN_PACKAGE_ARCHITECTURE ${CPACK_DEBIAN_PACKAGE_ARCHITECTURE})
else()
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS g++) # For plug-ins and labs.
set(boost libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS # For embedding.
    "cmake, ${boost}, libexpected-dev, libfmt-dev, liblz4-dev, libmpfr-dev, libzydis-dev, make, pkg-config")
include(CPack)
