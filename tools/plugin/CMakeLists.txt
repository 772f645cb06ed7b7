faultline_library(plugin USES faultline_policy faultline_support)

# The script that runs Python policies becomes a string in the program.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS driver.py)
file(READ driver.py driver)
file(CONFIGURE OUTPUT embedded/driver.py.inc CONTENT "R\"python(@driver@)python\"\n" @ONLY)
target_include_directories(faultline_plugin PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
