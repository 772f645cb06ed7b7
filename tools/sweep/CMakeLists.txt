faultline_library(sweep USES faultline_run faultline_support nlohmann_json::nlohmann_json ZLIB::ZLIB)
