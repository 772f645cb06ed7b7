faultline_test(fs USES faultline_kernel)
add_dependencies(fs_tests faultline)

file(GLOB guests CONFIGURE_DEPENDS guests/*.c)
foreach(source IN LISTS guests)
  cmake_path(GET source STEM guest)
  faultline_guest(fs_guest_${guest} ${source})
  # They pass bad arguments on purpose.
  target_compile_options(fs_guest_${guest} PRIVATE -fno-builtin -U_FORTIFY_SOURCE -Wno-stringop-overflow
                         -Wno-stringop-overread -Wno-nonnull)
  target_compile_definitions(fs_guest_${guest} PRIVATE _GNU_SOURCE)
  add_dependencies(fs_tests fs_guest_${guest})
endforeach()
