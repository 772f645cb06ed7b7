# Policies stand apart because replay uses them without a machine.
faultline_library(policy FOLDERS policy USES Boost::headers fmt::fmt ${CMAKE_DL_LIBS})
faultline_library(kernel FOLDERS . vm vm/files vm/support mechanisms mechanisms/* abi abi/x86_64 proc fs exec net procfs syscall
                  USES faultline_emulator faultline_policy tl::expected PkgConfig::LZ4)
