# Builds the library `unicorn` from Unicorn's source archive, with the patches and the bridge of emulator/unicorn.

set(unicorn_version 2.1.4)
set(unicorn_sha256 00567a70e323f749b419cd86bee4f9115beab7ebba32194581c090cbb7c59cff)
set(unicorn_folder ${PROJECT_BINARY_DIR}/unicorn)
set(unicorn_source ${unicorn_folder}/source)
set(unicorn_bridge ${PROJECT_SOURCE_DIR}/emulator/unicorn)
set(FAULTLINE_UNICORN_ARCHIVE "${unicorn_folder}/unicorn-${unicorn_version}.tar.gz"
    CACHE FILEPATH "Unicorn's source archive, which is downloaded from PyPI if it is not there")

# pip checks the hash before it runs anything from the archive.
function(download_unicorn)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  message(NOTICE "Downloading the source of Unicorn ${unicorn_version}")
  set(download ${unicorn_folder}/download)
  file(WRITE ${download}/requirements.txt "unicorn==${unicorn_version} --hash=sha256:${unicorn_sha256}\n")
  execute_process(
    COMMAND ${Python3_EXECUTABLE} -m pip download --quiet --no-deps --no-binary unicorn --require-hashes
            --requirement requirements.txt
    WORKING_DIRECTORY ${download} RESULT_VARIABLE failure)
  if(failure)
    message(FATAL_ERROR "${FAULTLINE_UNICORN_ARCHIVE} is missing, and pip could not download it. On another machine, run "
                        "`pip download --no-deps --no-binary unicorn unicorn==${unicorn_version}`. Then put the file "
                        "there, or give its path with -DFAULTLINE_UNICORN_ARCHIVE=FILE.")
  endif()
  cmake_path(GET FAULTLINE_UNICORN_ARCHIVE PARENT_PATH destination)
  file(MAKE_DIRECTORY ${destination})
  file(COPY_FILE ${download}/unicorn-${unicorn_version}.tar.gz ${FAULTLINE_UNICORN_ARCHIVE})
  file(REMOVE_RECURSE ${download})
endfunction()

# Patches a fresh copy, and takes from it only the files that differ, so that only those are compiled again.
function(unpack_unicorn patches)
  file(SHA256 ${FAULTLINE_UNICORN_ARCHIVE} actual)
  if(NOT actual STREQUAL unicorn_sha256)
    message(FATAL_ERROR "${FAULTLINE_UNICORN_ARCHIVE} is not the source of Unicorn ${unicorn_version}: "
                        "its SHA-256 is ${actual}, and should be ${unicorn_sha256}")
  endif()
  find_program(PATCH patch REQUIRED)
  set(fresh ${unicorn_folder}/fresh/unicorn-${unicorn_version}/src)
  file(REMOVE_RECURSE ${unicorn_folder}/fresh)
  file(ARCHIVE_EXTRACT INPUT ${FAULTLINE_UNICORN_ARCHIVE} DESTINATION ${unicorn_folder}/fresh)
  foreach(patch IN LISTS patches)
    execute_process(COMMAND ${PATCH} --batch --quiet --strip 1 --no-backup-if-mismatch --input ${patch}
                    WORKING_DIRECTORY ${fresh} RESULT_VARIABLE failure)
    if(failure)
      message(FATAL_ERROR "${patch} does not apply to Unicorn ${unicorn_version}")
    endif()
  endforeach()

  file(MAKE_DIRECTORY ${fresh}/config)
  execute_process(COMMAND sh ../qemu/configure --cc=${CMAKE_C_COMPILER} --target-list=x86_64-softmmu
                  WORKING_DIRECTORY ${fresh}/config OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
  foreach(config config-host x86_64-softmmu/config-target)
    execute_process(COMMAND sh ${fresh}/qemu/scripts/create_config INPUT_FILE ${fresh}/config/${config}.mak
                    OUTPUT_FILE ${fresh}/config/${config}.h COMMAND_ERROR_IS_FATAL ANY)
  endforeach()

  file(GLOB_RECURSE files RELATIVE ${fresh} ${fresh}/*.c ${fresh}/*.h)
  foreach(file IN LISTS files)
    cmake_path(GET file PARENT_PATH folder)
    file(MAKE_DIRECTORY ${unicorn_source}/${folder})
    file(COPY_FILE ${fresh}/${file} ${unicorn_source}/${file} ONLY_IF_DIFFERENT)
  endforeach()
  file(REMOVE_RECURSE ${unicorn_folder}/fresh)
endfunction()

file(GLOB unicorn_patches CONFIGURE_DEPENDS ${unicorn_bridge}/patches/*.patch)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${unicorn_patches})
set(unicorn_wanted ${unicorn_sha256})
foreach(patch IN LISTS unicorn_patches)
  file(SHA256 ${patch} hash)
  string(APPEND unicorn_wanted " ${hash}")
endforeach()
if(NOT unicorn_wanted STREQUAL FAULTLINE_UNICORN_UNPACKED OR NOT EXISTS ${unicorn_source}/uc.c)
  if(NOT EXISTS ${FAULTLINE_UNICORN_ARCHIVE})
    download_unicorn()
  endif()
  unpack_unicorn("${unicorn_patches}")
  set(FAULTLINE_UNICORN_UNPACKED "${unicorn_wanted}" CACHE INTERNAL "What the unpacked source was made from")
endif()

# unicorn_part(NAME OPTIMISATION PATTERN...) compiles some of Unicorn's files, the same in every preset.
function(unicorn_part name optimisation)
  list(TRANSFORM ARGN PREPEND ${unicorn_source}/)
  file(GLOB sources ${ARGN})
  # emulator/unicorn/x86.c includes the translator.
  list(FILTER sources EXCLUDE REGEX "\\.inc\\.c$|/i386/translate\\.c$|-win32\\.c$")
  add_library(${name} OBJECT ${sources})
  set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF COMPILE_OPTIONS "-w;-g0;${optimisation}")
endfunction()

unicorn_part(unicorn_common -O1 uc.c list.c glib_compat/*.c qemu/softmmu/vl.c qemu/hw/core/cpu.c qemu/util/*.c qemu/crypto/aes.c)
unicorn_part(unicorn_hot -O2 qemu/tcg/tcg.c qemu/tcg/tcg-op.c qemu/tcg/tcg-op-vec.c qemu/tcg/optimize.c qemu/accel/tcg/cputlb.c
             qemu/accel/tcg/translator.c qemu/accel/tcg/tcg-runtime.c qemu/target/i386/cc_helper.c)
unicorn_part(unicorn_warm -O1 qemu/tcg/tcg-op-gvec.c qemu/accel/tcg/tcg-runtime-gvec.c qemu/target/i386/int_helper.c)
# The rest runs only at start-up, or never.
unicorn_part(unicorn_cold -O0 qemu/exec*.c qemu/softmmu/*.c qemu/fpu/*.c qemu/accel/tcg/*.c qemu/hw/i386/*.c qemu/target/i386/*.c)
get_target_property(cold_sources unicorn_cold SOURCES)
foreach(part common hot warm)
  get_target_property(taken unicorn_${part} SOURCES)
  list(REMOVE_ITEM cold_sources ${taken})
endforeach()
set_target_properties(unicorn_cold PROPERTIES SOURCES "${cold_sources}")

file(GLOB bridge_sources CONFIGURE_DEPENDS ${unicorn_bridge}/*.c)
add_library(unicorn STATIC ${bridge_sources})
target_compile_options(unicorn PRIVATE -O2)
foreach(part common hot warm cold)
  target_sources(unicorn PRIVATE $<TARGET_OBJECTS:unicorn_${part}>)
endforeach()
target_link_libraries(unicorn PRIVATE Threads::Threads m)

set(unicorn_includes config config/x86_64-softmmu glib_compat qemu qemu/include include qemu/tcg qemu/tcg/i386 qemu/target/i386)
list(TRANSFORM unicorn_includes PREPEND ${unicorn_source}/)
foreach(part unicorn unicorn_common unicorn_hot unicorn_warm unicorn_cold)
  set_target_properties(${part} PROPERTIES C_STANDARD 11 UNITY_BUILD OFF POSITION_INDEPENDENT_CODE OFF
                                           C_COMPILER_LAUNCHER "${CMAKE_CXX_COMPILER_LAUNCHER}")
  target_include_directories(${part} SYSTEM PRIVATE ${unicorn_includes})
  target_include_directories(${part} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${part} PRIVATE NDEBUG UNICORN_HAS_X86 _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_compile_options(${part} PRIVATE -fPIE -fno-strict-aliasing -mcx16)
  if(NOT part STREQUAL unicorn_common)
    target_compile_definitions(${part} PRIVATE NEED_CPU_H)
    target_compile_options(${part} PRIVATE "SHELL:-include x86_64.h" "SHELL:-include ${unicorn_bridge}/hooks.h")
  endif()
endforeach()
