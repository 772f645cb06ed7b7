faultline_test(cpu)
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
