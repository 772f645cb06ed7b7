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

# The CMake package: faultline::emulator, faultline::policy and faultline::kernel.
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
set(CPACK_PACKAGE_FILE_NAME faultline-${PROJECT_VERSION}-linux-x86_64)
set(CPACK_PACKAGE_DESCRIPTION "faultline runs unmodified programs on an emulated MMU and a small kernel of its own,
and shows each page fault, eviction and trip to swap.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION education)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS g++) # For plug-ins and labs.
set(boost libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS # For embedding.
    "cmake, ${boost}, libexpected-dev, libfmt-dev, liblz4-dev, libmpfr-dev, libzydis-dev, make, pkg-config")
include(CPack)
