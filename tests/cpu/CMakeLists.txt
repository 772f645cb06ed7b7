faultline_test(cpu USES faultline_emulator)
faultline_test_guests(cpu)
target_link_libraries(cpu_guest_answers PRIVATE m)
target_compile_options(cpu_guest_executor PRIVATE -mgeneral-regs-only)

# It makes and compares hundreds of thousands of states, so unlike the other tests it is optimised.
file(GLOB sources CONFIGURE_DEPENDS forms/*.cpp)
add_executable(forms ${sources})
target_compile_options(forms PRIVATE -O1)
target_include_directories(forms PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(forms PRIVATE fmt::fmt ${ZYDIS_LIBRARY})
add_dependencies(forms cpu_guest_executor)
add_dependencies(cpu_tests forms)

# The guests of words/, for AArch64 and RISC-V. `words` lies where none of the values that it tries will point.
set(aarch64_place 0x1234560000)
set(riscv64_place 0x5a5a0000)
foreach(isa aarch64 riscv64)
  if(NOT FAULTLINE_${isa}_GCC OR NOT (isa IN_LIST foreign_isas OR isa STREQUAL CMAKE_SYSTEM_PROCESSOR))
    continue()
  endif()
  set(words_flags -O2 -finline -Wl,--no-relax,-Ttext-segment=${${isa}_place})
  foreach(guest words exclusives one_word rewriting)
    faultline_cross_compile(${isa} ${guest} ${CMAKE_CURRENT_SOURCE_DIR}/words/${guest}.c
                            FLAGS -D_GNU_SOURCE ${guest_link_options} ${${guest}_flags})
    target_sources(cpu_tests PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${isa}/${guest})
  endforeach()
endforeach()
