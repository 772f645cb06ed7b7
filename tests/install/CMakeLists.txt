# A sanitized build is never installed.
if(NOT FAULTLINE_SANITIZE)
  foreach(check program embedding packages module notebook)
    add_test(NAME "install: ${check}"
             COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${check} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
    # Each writes the list of installed files into the build folder.
    set_tests_properties("install: ${check}" PROPERTIES
                         TIMEOUT 600 SKIP_RETURN_CODE 77 RESOURCE_LOCK install_manifest)
  endforeach()
endif()
