# Compiler settings, and the function that declares each of the project's libraries.

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux" OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64)$")
  message(FATAL_ERROR "faultline builds on x86-64 and arm64 Linux only: its code generator is patched for those hosts alone")
endif()

option(FAULTLINE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
# A new compiler's new warning must not stop a user's build. `tools/dev test` turns this on for any compiler.
set(is_tested_compiler OFF)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
  set(is_tested_compiler ON)
endif()
option(FAULTLINE_WERROR "Treat warnings as errors" ${is_tested_compiler})

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Most of a small file's time goes on its headers, so large batches make the first build quicker.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 48)

# Checkouts share their objects, except those with debug information, which names the folder of the sources.
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_HASHDIR=1 ${CCACHE})
endif()

# GCC 12's -Wrestrict and -Wmaybe-uninitialized misfire inside std::string and std::optional.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-unknown-warning-option
                    -Wno-restrict -Wno-maybe-uninitialized $<$<BOOL:${FAULTLINE_WERROR}>:-Werror>)
# Equal runs must give equal results on either host, whose defaults for these differ.
add_compile_options(-ffp-contract=off $<$<COMPILE_LANGUAGE:CXX>:-fsigned-char>)
# A unity build includes each source file, so GCC takes its anonymous namespace for a header's.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
add_compile_definitions($<$<COMPILE_LANGUAGE:CXX>:FAULTLINE_OWN_SOURCE>) # See emulator/embedded_pages.hpp.
if(FAULTLINE_SANITIZE)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=address,undefined;-fno-sanitize-recover=all>")
  add_link_options("$<$<LINK_LANGUAGE:CXX>:-fsanitize=address,undefined>")
endif()

# faultline_library(NAME [FOLDERS dir...] [USES library...]) builds faultline_NAME from the folders' .cpp files.
function(faultline_library name)
  cmake_parse_arguments(ARG "" "" "FOLDERS;USES" ${ARGN})
  if(NOT ARG_FOLDERS)
    set(ARG_FOLDERS .)
  endif()
  list(TRANSFORM ARG_FOLDERS APPEND "/*.cpp")
  file(GLOB sources CONFIGURE_DEPENDS ${ARG_FOLDERS})
  add_library(faultline_${name} STATIC ${sources})
  target_include_directories(faultline_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
                                                      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(faultline_${name} PUBLIC ${ARG_USES})
endfunction()

# faultline_guest(TARGET SOURCE) builds a C program that is named after its source. Its faults get counted, so it is the
# same in every preset: lightly optimised and with debug information, so that a report can name the line, and static,
# so that few pages are not its own.
set(guest_compile_options -O1 -g -fno-inline -fno-stack-protector -fno-pie)
set(guest_link_options -static -Wl,-z,max-page-size=65536) # For any --page-size.
function(faultline_guest target source)
  cmake_path(GET source STEM program)
  add_executable(${target} ${source})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${program} C_STANDARD 11 UNITY_BUILD OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE ${guest_compile_options})
  target_link_options(${target} PRIVATE ${guest_link_options})
endfunction()
