cmake_minimum_required(VERSION 3.25)
project(faultline VERSION 0.1.0 DESCRIPTION "A virtual-memory emulator for real Linux programs" LANGUAGES C CXX)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(Settings)
include(Dependencies)
include(Data)
include(ForeignGuests)

add_subdirectory(emulator)
add_subdirectory(kernel)
add_subdirectory(tools)
add_subdirectory(userland)
include(Labs)

# All that is installed, without the tests.
add_custom_target(product DEPENDS faultline labs manual userland)
include(Install)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
