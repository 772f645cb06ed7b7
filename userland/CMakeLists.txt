# On a processor that has no file in runtime/, the programs are linked with the ordinary C library.
set(startup ${CMAKE_CURRENT_SOURCE_DIR}/runtime/${CMAKE_SYSTEM_PROCESSOR}.S)
if(EXISTS ${startup})
  enable_language(ASM)
  add_library(userland_runtime OBJECT runtime/libc.c ${startup})
  set_target_properties(userland_runtime PROPERTIES UNITY_BUILD OFF)
  target_compile_options(userland_runtime PUBLIC -fno-builtin -U_FORTIFY_SOURCE
                                          PRIVATE -Os -g0 -fno-stack-protector -fno-pie -ffunction-sections)
  # Code and constants share pages, and what a program does not call is left out.
  target_link_options(userland_runtime INTERFACE -nostdlib LINKER:--gc-sections,-z,noseparate-code)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM program)
  faultline_guest(userland_${program} ${source})
  if(TARGET userland_runtime)
    target_link_libraries(userland_${program} PRIVATE userland_runtime)
  endif()
  list(APPEND programs userland_${program})
endforeach()
add_custom_target(userland DEPENDS ${programs})

install(TARGETS ${programs} DESTINATION share/faultline/userland)
install(FILES ${sources} common.h README.md DESTINATION share/faultline/userland)
install(DIRECTORY runtime DESTINATION share/faultline/userland)
