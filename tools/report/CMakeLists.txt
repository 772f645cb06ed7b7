faultline_library(report USES faultline_replay faultline_support faultline_trace nlohmann_json::nlohmann_json)

# Each HTML page takes in the files that it names between @ signs, and becomes a string in the program.
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/page page/*)
foreach(part IN LISTS parts)
  file(READ page/${part} ${part})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/${part})
endforeach()
list(FILTER parts INCLUDE REGEX "\\.html$")
foreach(page IN LISTS parts)
  file(CONFIGURE OUTPUT embedded/${page}.inc CONTENT "R\"page(${${page}})page\"\n" @ONLY)
endforeach()
target_include_directories(faultline_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
