# Lays the build folder out like an installation, so that tools/support/installed.hpp finds the same files in both.

set(FAULTLINE_DATA_FOLDERS labs presets)

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/faultline)
foreach(folder IN LISTS FAULTLINE_DATA_FOLDERS)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/faultline/${folder} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../userland ${PROJECT_BINARY_DIR}/share/faultline/userland SYMBOLIC)

# The public headers, and those that <faultline/machine.hpp> includes for its events.
file(GLOB FAULTLINE_HEADERS CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include/faultline/*)
list(APPEND FAULTLINE_HEADERS emulator/embedded_pages.hpp emulator/types.hpp kernel/events.hpp)
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/include)
foreach(header IN LISTS FAULTLINE_HEADERS)
  string(REPLACE include/faultline/ "" name ${header})
  cmake_path(GET name PARENT_PATH folder)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/faultline/${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${header} ${PROJECT_BINARY_DIR}/include/faultline/${name} SYMBOLIC)
  install(FILES ${header} DESTINATION include/faultline/${folder})
endforeach()
