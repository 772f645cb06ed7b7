# Policies stand apart because replay uses them without a machine.
faultline_library(policy FOLDERS policy USES Boost::headers fmt::fmt ${CMAKE_DL_LIBS})
faultline_library(kernel FOLDERS . vm vm/files vm/support mechanisms mechanisms/* proc fs syscall
                  USES faultline_emulator faultline_policy tl::expected PkgConfig::LZ4)

# System calls' names, from the kernel headers.
find_file(SYSCALL_HEADER asm/unistd_64.h REQUIRED)
file(STRINGS ${SYSCALL_HEADER} syscall_names REGEX "^#define __NR_")
list(TRANSFORM syscall_names REPLACE "^#define __NR_([a-z0-9_]+) ([0-9]+)$" "{\\2, \"\\1\"},")
list(JOIN syscall_names "\n" syscall_names)
file(CONFIGURE OUTPUT generated/syscall_names.inc CONTENT "${syscall_names}\n")
target_include_directories(faultline_kernel PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
