# Builds against Debian's libraries, which it unpacks into build/ without root, and links them as Portable.cmake says.
# On another kind of distribution the build is an ordinary one, against the libraries that are installed.

if(NOT EXISTS /etc/debian_version)
  return()
endif()
set(FAULTLINE_PORTABLE ON)

if(NOT debian_architecture)
  execute_process(COMMAND dpkg --print-architecture OUTPUT_VARIABLE debian_architecture
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH checkout)
set(CMAKE_SYSROOT ${checkout}/build/sysroot-${debian_architecture})
execute_process(COMMAND ${checkout}/tools/package/sysroot.sh ${debian_architecture} ${CMAKE_SYSROOT}
                COMMAND_ERROR_IS_FATAL ANY)

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(kind INCLUDE LIBRARY PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
