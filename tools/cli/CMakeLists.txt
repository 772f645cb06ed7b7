# The libraries whose commands are listed in commands.cpp, one a line.
set(command_libraries
  faultline_replay
  faultline_plugin
  faultline_support
)

add_library(faultline_cli STATIC dispatch.cpp help.cpp options.cpp parser.cpp)
target_link_libraries(faultline_cli PUBLIC faultline_support PRIVATE CLI11::CLI11)
target_compile_definitions(faultline_cli PRIVATE FAULTLINE_VERSION="${PROJECT_VERSION}")
# CLI11 takes long to optimise, and runs for microseconds.
target_compile_options(faultline_cli PRIVATE -O0)

add_executable(faultline main.cpp commands.cpp)
target_link_libraries(faultline PRIVATE faultline_cli ${command_libraries})
set_target_properties(faultline PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
