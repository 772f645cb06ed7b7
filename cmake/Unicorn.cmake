# Builds the library `unicorn` from Unicorn's source archive, with the patches and the bridge of emulator/unicorn.

set(unicorn_version 2.1.4)
set(unicorn_sha256 00567a70e323f749b419cd86bee4f9115beab7ebba32194581c090cbb7c59cff)
set(unicorn_folder ${PROJECT_BINARY_DIR}/unicorn)
set(unicorn_source ${unicorn_folder}/source)
set(unicorn_bridge ${PROJECT_SOURCE_DIR}/emulator/unicorn)
set(FAULTLINE_UNICORN_ARCHIVE "${unicorn_folder}/unicorn-${unicorn_version}.tar.gz"
    CACHE FILEPATH "Unicorn's source archive, which is downloaded from PyPI if it is not there")

# x86-64 is always built, since the kernel is compiled against its registers and its cpuid.
set(FAULTLINE_GUESTS host CACHE STRING "Whose programs faultline runs: host, or all")
if(FAULTLINE_GUESTS STREQUAL all)
  set(faultline_guests x86_64 aarch64 riscv64)
elseif(FAULTLINE_GUESTS STREQUAL host)
  set(faultline_guests x86_64 ${CMAKE_SYSTEM_PROCESSOR})
  list(REMOVE_DUPLICATES faultline_guests)
else()
  message(FATAL_ERROR "FAULTLINE_GUESTS must be host or all, and is ${FAULTLINE_GUESTS}")
endif()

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
  execute_process(COMMAND sh ../qemu/configure --cc=${CMAKE_C_COMPILER}
                          --target-list=x86_64-softmmu,aarch64-softmmu,riscv64-softmmu
                  WORKING_DIRECTORY ${fresh}/config OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
  foreach(config config-host x86_64-softmmu/config-target aarch64-softmmu/config-target
                 riscv64-softmmu/config-target)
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

# Unicorn's names for each architecture.
set(unicorn_x86_64_folder i386)
set(unicorn_x86_64_macro X86)
set(unicorn_aarch64_folder arm)
set(unicorn_aarch64_macro ARM64)
set(unicorn_riscv64_folder riscv)
set(unicorn_riscv64_macro RISCV)
set(unicorn_host aarch64)
set(unicorn_options -fPIE -fno-strict-aliasing)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(unicorn_host i386)
  list(APPEND unicorn_options -mcx16)
endif()

# Each guest's files, by how hard they are optimised, the same in every preset. The rest run only at start-up, or never.
set(unicorn_hot tcg/tcg.c tcg/tcg-op.c tcg/tcg-op-vec.c tcg/optimize.c accel/tcg/cputlb.c accel/tcg/translator.c
                accel/tcg/tcg-runtime.c)
set(unicorn_warm tcg/tcg-op-gvec.c accel/tcg/tcg-runtime-gvec.c)
set(unicorn_x86_64_hot target/i386/cc_helper.c)
set(unicorn_x86_64_warm target/i386/int_helper.c)
set(unicorn_x86_64_cold hw/i386/*.c)
set(unicorn_aarch64_hot fpu/softfloat.c target/arm/vfp_helper.c)
set(unicorn_aarch64_warm target/arm/translate-a64.c target/arm/helper-a64.c target/arm/neon_helper.c
                         target/arm/vec_helper.c target/arm/crypto_helper.c)
set(unicorn_riscv64_hot fpu/softfloat.c target/riscv/fpu_helper.c)
# The bridge includes two of the translators, and AArch64 has no use for three files of 32-bit Arm.
set(unicorn_left_out [[\.inc\.c$|/(i386|riscv)/translate\.c$|-win32\.c$|/(arm-powerctl|arm-semi|unicorn_arm)\.c$]])

add_library(unicorn STATIC)
set_target_properties(unicorn PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(unicorn PRIVATE Threads::Threads m)

# unicorn_part(NAME GUEST OPTIONS SOURCE...) adds files to the library. With no GUEST, they serve all.
function(unicorn_part name guest options)
  add_library(${name} OBJECT ${ARGN})
  target_sources(unicorn PRIVATE $<TARGET_OBJECTS:${name}>)
  set_target_properties(${name} PROPERTIES C_STANDARD 11 UNITY_BUILD OFF POSITION_INDEPENDENT_CODE OFF
                                           C_COMPILER_LAUNCHER "${CMAKE_CXX_COMPILER_LAUNCHER}")
  if("-w" IN_LIST options)
    set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF COMPILE_OPTIONS "")
  endif()
  set(includes config glib_compat qemu qemu/include include qemu/tcg qemu/tcg/${unicorn_host})
  target_compile_definitions(${name} PRIVATE NDEBUG _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_compile_options(${name} PRIVATE ${options} ${unicorn_options})
  if(guest)
    list(APPEND includes config/${guest}-softmmu qemu/target/${unicorn_${guest}_folder})
    target_compile_definitions(${name} PRIVATE NEED_CPU_H)
    target_compile_options(${name} PRIVATE "SHELL:-include ${guest}.h" "SHELL:-include ${unicorn_bridge}/hooks.h")
  endif()
  list(TRANSFORM includes PREPEND ${unicorn_source}/)
  target_include_directories(${name} SYSTEM PRIVATE ${includes})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
endfunction()

function(find_unicorn_files result)
  list(TRANSFORM ARGN PREPEND ${unicorn_source}/qemu/)
  file(GLOB files ${ARGN})
  list(FILTER files EXCLUDE REGEX "${unicorn_left_out}")
  set(${result} ${files} PARENT_SCOPE)
endfunction()

find_unicorn_files(common ../uc.c ../list.c ../glib_compat/*.c softmmu/vl.c hw/core/cpu.c util/*.c crypto/aes.c)
unicorn_part(unicorn_common "" "-w;-g0;-O1" ${common})
foreach(guest IN LISTS faultline_guests)
  target_compile_definitions(unicorn_common PRIVATE UNICORN_HAS_${unicorn_${guest}_macro})
  find_unicorn_files(hot ${unicorn_hot} ${unicorn_${guest}_hot})
  find_unicorn_files(warm ${unicorn_warm} ${unicorn_${guest}_warm})
  find_unicorn_files(cold exec*.c softmmu/*.c fpu/*.c accel/tcg/*.c target/${unicorn_${guest}_folder}/*.c
                     ${unicorn_${guest}_cold})
  list(REMOVE_ITEM cold ${common} ${hot} ${warm})
  unicorn_part(unicorn_${guest}_hot ${guest} "-w;-g0;-O2" ${hot})
  unicorn_part(unicorn_${guest}_warm ${guest} "-w;-g0;-O1" ${warm})
  unicorn_part(unicorn_${guest}_cold ${guest} "-w;-g0;-O0" ${cold})
  string(REPLACE x86_64 x86 own ${guest})
  set(bridge bridge.c generate.c hooks.c ${own}.c)
  list(TRANSFORM bridge PREPEND ${unicorn_bridge}/)
  unicorn_part(unicorn_${guest}_bridge ${guest} -O2 ${bridge})
endforeach()
