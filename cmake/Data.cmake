# Lays the build folder out like an installation, so that tools/support/installed.hpp finds the same files in both.

set(FAULTLINE_DATA_FOLDERS labs presets)

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/faultline ${PROJECT_BINARY_DIR}/include)
foreach(folder IN LISTS FAULTLINE_DATA_FOLDERS)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/faultline/${folder} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../userland ${PROJECT_BINARY_DIR}/share/faultline/userland SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/faultline ${PROJECT_BINARY_DIR}/include/faultline SYMBOLIC)
