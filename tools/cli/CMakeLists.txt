# The libraries whose commands are listed in commands.cpp, one a line.
set(command_libraries
  faultline_run
  faultline_sweep
  faultline_replay
  faultline_exercise
  faultline_report
  faultline_plugin
  faultline_support
  faultline_lab
)

add_library(faultline_cli STATIC completions.cpp dispatch.cpp help.cpp manual.cpp options.cpp parser.cpp)
target_link_libraries(faultline_cli PUBLIC faultline_support PRIVATE CLI11::CLI11)
target_compile_definitions(faultline_cli PRIVATE FAULTLINE_VERSION="${PROJECT_VERSION}")
# CLI11 takes long to optimise, and runs for microseconds.
target_compile_options(faultline_cli PRIVATE -O0)

add_library(faultline_commands STATIC commands.cpp)
target_link_libraries(faultline_commands PUBLIC faultline_cli ${command_libraries})

add_executable(faultline main.cpp)
target_link_libraries(faultline PRIVATE faultline_commands)
set_target_properties(faultline PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Packages and autograders put the libraries that they bring there. The older kind of path serves their libraries too.
target_link_options(faultline PRIVATE LINKER:--disable-new-dtags)
set_target_properties(faultline PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN/../libexec/faultline)

add_executable(faultline_describe describe.cpp)
target_link_libraries(faultline_describe PRIVATE faultline_commands)
set(descriptions faultline.1 faultline.bash faultline.fish faultline.zsh)
add_custom_command(OUTPUT ${descriptions} COMMAND faultline_describe DEPENDS faultline_describe
                   COMMENT "Writing the manual page and the shell completions")
add_custom_target(manual ALL DEPENDS ${descriptions})
