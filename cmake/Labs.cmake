# What the labs need besides their folders: starters, a guest, and the libraries that a student's file is linked with.

# A student's file takes the place of one object, so none of these may share an object, or be inlined into another.
file(GLOB rubrics CONFIGURE_DEPENDS labs/*/lab.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${rubrics})
foreach(rubric IN LISTS rubrics)
  file(STRINGS ${rubric} paths REGEX "^replaces *=")
  list(TRANSFORM paths REPLACE "^[^\"]*\"([^\"]*)\".*$" "\\1")
  list(APPEND lab_sources ${paths})
endforeach()
list(REMOVE_DUPLICATES lab_sources)
set_source_files_properties(${lab_sources} DIRECTORY emulator kernel PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set(starter_folder ${PROJECT_BINARY_DIR}/share/faultline/starters)
list(TRANSFORM lab_sources PREPEND ${starter_folder}/ OUTPUT_VARIABLE starters)
add_custom_command(OUTPUT ${starters} COMMAND faultline_lab_starters ${PROJECT_SOURCE_DIR} ${starter_folder}
                   DEPENDS faultline_lab_starters ${rubrics} ${lab_sources} COMMENT "Making the labs' starters")
install(DIRECTORY ${starter_folder} DESTINATION share/faultline)

faultline_guest(userland_workout labs/workout.c)
set_target_properties(userland_workout PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/userland)
install(TARGETS userland_workout DESTINATION share/faultline/userland)

add_custom_target(labs ALL DEPENDS ${starters} faultline_lab_runner userland userland_workout)

# Installs a library and those of ours that it uses, and links to each from the build folder's lib/faultline.
function(faultline_provide_library target)
  set(link ${PROJECT_BINARY_DIR}/lib/faultline/lib${target}.a)
  get_target_property(provided ${target} FAULTLINE_PROVIDED)
  get_target_property(type ${target} TYPE)
  if(provided OR NOT type STREQUAL "STATIC_LIBRARY")
    return()
  endif()
  set_target_properties(${target} PROPERTIES FAULTLINE_PROVIDED ON)
  get_target_property(folder ${target} BINARY_DIR)
  file(CREATE_LINK ${folder}/lib${target}.a ${link} SYMBOLIC)
  install(TARGETS ${target} ARCHIVE DESTINATION lib/faultline)
  get_target_property(uses ${target} LINK_LIBRARIES)
  list(FILTER uses INCLUDE REGEX "^faultline_")
  foreach(used IN LISTS uses)
    faultline_provide_library(${used})
  endforeach()
endfunction()

file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/lib/faultline)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/lib/faultline)
faultline_provide_library(faultline_lab_runner)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/libunicorn.a ${PROJECT_BINARY_DIR}/lib/faultline/libunicorn.a SYMBOLIC)
foreach(headers emulator kernel)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${headers} ${PROJECT_BINARY_DIR}/include/${headers} SYMBOLIC)
endforeach()
