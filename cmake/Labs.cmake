# What the labs need besides their folders: the starters that are made of the kernel's own files, and guests.

file(GLOB rubrics CONFIGURE_DEPENDS labs/*/lab.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${rubrics})
foreach(rubric IN LISTS rubrics)
  file(STRINGS ${rubric} paths REGEX "^replaces *= *\"")
  list(TRANSFORM paths REPLACE "^[^\"]*\"([^\"]*)\".*$" "\\1")
  list(APPEND lab_sources ${paths})
endforeach()

set(starter_folder ${PROJECT_BINARY_DIR}/share/faultline/starters)
list(TRANSFORM lab_sources REPLACE ".*/" ${starter_folder}/ OUTPUT_VARIABLE starters)
add_custom_command(OUTPUT ${starters} COMMAND faultline_lab_starters ${PROJECT_SOURCE_DIR} ${starter_folder}
                   DEPENDS faultline_lab_starters ${rubrics} ${lab_sources} COMMENT "Making the labs' starters")
install(FILES ${starters} DESTINATION share/faultline/starters)
add_custom_target(labs ALL DEPENDS ${starters} userland)

foreach(guest drill workout)
  faultline_guest(userland_${guest} labs/${guest}.c)
  set_target_properties(userland_${guest} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/userland)
  install(TARGETS userland_${guest} DESTINATION share/faultline/userland)
  add_dependencies(labs userland_${guest})
endforeach()

# What a wrong kernel gets away with depends on the very program, so labs of version 1 keep those of their day.
foreach(guest belady scan sort stack)
  faultline_guest(format1_${guest} labs/format1/guests/${guest}.c)
  set_target_properties(format1_${guest} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/userland/format1)
  install(TARGETS format1_${guest} DESTINATION share/faultline/userland/format1)
  add_dependencies(labs format1_${guest})
endforeach()
