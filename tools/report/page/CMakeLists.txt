# The pages stand apart because replay has one too.
faultline_library(pages)

# Each HTML file takes in the files that it names between @ signs, and becomes a string in the program.
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.css *.html *.js)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${parts})
foreach(part IN LISTS parts)
  file(READ ${part} ${part})
endforeach()
foreach(page report.html replay.html)
  file(CONFIGURE OUTPUT embedded/${page}.inc CONTENT "R\"page(${${page}})page\"\n" @ONLY)
endforeach()
target_include_directories(faultline_pages PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
