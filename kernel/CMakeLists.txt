# Policies stand apart because replay uses them without a machine.
faultline_library(policy FOLDERS policy USES Boost::headers fmt::fmt ${CMAKE_DL_LIBS})
faultline_library(kernel FOLDERS . vm/files vm/support mechanisms mechanisms/* abi abi/* proc fs exec net procfs syscall
                  USES faultline_emulator faultline_policy tl::expected PkgConfig::LZ4)

# The core is compiled as one unit, so that the calls of <faultline/paging.hpp> are inlined into its steps.
file(GLOB core_sources CONFIGURE_DEPENDS vm/*.cpp)
add_library(faultline_vm_core OBJECT ${core_sources})
target_link_libraries(faultline_vm_core PRIVATE faultline_emulator faultline_policy tl::expected)
set_target_properties(faultline_vm_core PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_sources(faultline_kernel PRIVATE $<TARGET_OBJECTS:faultline_vm_core>)
