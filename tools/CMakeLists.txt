faultline_library(support FOLDERS support USES fmt::fmt Threads::Threads tl::expected)

# A tool is a folder with a CMakeLists.txt of its own.
file(GLOB tool_lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(tool_list IN LISTS tool_lists)
  cmake_path(GET tool_list PARENT_PATH tool)
  add_subdirectory(${tool})
endforeach()
