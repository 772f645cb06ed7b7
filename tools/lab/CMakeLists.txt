faultline_library(lab USES faultline_plugin faultline_support faultline_trace nlohmann_json::nlohmann_json PkgConfig::TOML)
# It spends its time waiting for other processes.
target_compile_options(faultline_lab PRIVATE -O0)

faultline_library(lab_runner FOLDERS runner USES faultline_cli faultline_run faultline_trace)

add_executable(faultline_lab_starters starters/main.cpp)
target_link_libraries(faultline_lab_starters PRIVATE faultline_lab)
