faultline_library(lab FOLDERS . format1
                  USES faultline_kernel faultline_plugin faultline_support faultline_trace
                       nlohmann_json::nlohmann_json PkgConfig::TOML ZLIB::ZLIB)
# It spends its time waiting for other processes.
target_compile_options(faultline_lab PRIVATE -O0)
# Work in the first format was part of the kernel's classes, and used their private members.
set_source_files_properties(format1/kernel_side.cpp PROPERTIES
                            COMPILE_OPTIONS "-fno-access-control;-Wno-invalid-offsetof" SKIP_UNITY_BUILD_INCLUSION ON)
# A student's shared object calls these.
target_link_options(faultline_lab INTERFACE "LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/exported.list")

add_executable(faultline_lab_starters starters/main.cpp)
target_link_libraries(faultline_lab_starters PRIVATE faultline_lab)
