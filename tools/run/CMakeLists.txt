faultline_library(run FOLDERS . debug
                  USES faultline_kernel faultline_plugin faultline_report faultline_reference_strings faultline_support
                       faultline_trace nlohmann_json::nlohmann_json spdlog::spdlog PkgConfig::TOML)
