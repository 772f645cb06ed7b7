find_package(doctest REQUIRED)

# Tests take longer to optimise than to run. What they test is still built as it ships.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)
add_compile_definitions(DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

faultline_library(testing FOLDERS support USES faultline_support doctest::doctest nlohmann_json::nlohmann_json)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FAULTLINE_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FAULTLINE_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# faultline_test(NAME [USES library...]) builds the folder's .cpp files into NAME_tests, a CTest test for each case.
# A case finds the checkout and the build folder through tests/support/paths.hpp.
function(faultline_test name)
  cmake_parse_arguments(ARG "" "" "USES" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  target_link_libraries(${name}_tests PRIVATE faultline_testing ${ARG_USES})
  doctest_discover_tests(${name}_tests TEST_PREFIX "${name}: " ADD_LABELS 0 PROPERTIES
    TIMEOUT 600 SKIP_RETURN_CODE 77)
endfunction()

# faultline_test_guests(NAME [FOREIGN guest...]) builds each of the folder's guests/*.c, and faultline, for NAME_tests.
# Those that are named are also built for the other architectures.
function(faultline_test_guests name)
  cmake_parse_arguments(ARG "" "" "FOREIGN" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS guests/*.c)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM guest)
    faultline_guest(${name}_guest_${guest} ${source})
    target_compile_definitions(${name}_guest_${guest} PRIVATE _GNU_SOURCE)
    add_dependencies(${name}_tests ${name}_guest_${guest})
  endforeach()
  list(TRANSFORM ARG_FOREIGN REPLACE "(.+)" "guests/\\1.c")
  faultline_foreign_guests(${name}_foreign_guests SOURCES ${ARG_FOREIGN} FLAGS -D_GNU_SOURCE)
  add_dependencies(${name}_tests ${name}_foreign_guests faultline userland)
endfunction()

include(${doctest_DIR}/doctest.cmake)

file(GLOB_RECURSE test_lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(REMOVE_ITEM test_lists ${CMAKE_CURRENT_LIST_FILE})
foreach(test_list IN LISTS test_lists)
  cmake_path(GET test_list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
