faultline_library(sweep USES faultline_run faultline_support nlohmann_json::nlohmann_json ZLIB::ZLIB)
target_compile_options(faultline_sweep PRIVATE -O0) # It only starts other processes.
