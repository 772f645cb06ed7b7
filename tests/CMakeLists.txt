find_package(doctest REQUIRED)
faultline_library(testing FOLDERS support USES doctest::doctest fmt::fmt nlohmann_json::nlohmann_json)

# faultline_test(NAME [USES library...]) builds the folder's .cpp files into NAME_tests, a CTest test for each case.
# A case finds the checkout and the build folder through tests/support/paths.hpp.
function(faultline_test name)
  cmake_parse_arguments(ARG "" "" "USES" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  target_link_libraries(${name}_tests PRIVATE faultline_testing ${ARG_USES})
  doctest_discover_tests(${name}_tests TEST_PREFIX "${name}: " ADD_LABELS 0 PROPERTIES
    TIMEOUT 600 SKIP_REGULAR_EXPRESSION "SKIPPED:"
    ENVIRONMENT "FAULTLINE_SOURCE_DIR=${PROJECT_SOURCE_DIR}")
endfunction()
include(${doctest_DIR}/doctest.cmake)

file(GLOB_RECURSE test_lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(REMOVE_ITEM test_lists ${CMAKE_CURRENT_LIST_FILE})
foreach(test_list IN LISTS test_lists)
  cmake_path(GET test_list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
