faultline_library(report USES faultline_pages faultline_replay faultline_support faultline_trace
                              nlohmann_json::nlohmann_json)
add_subdirectory(page)
