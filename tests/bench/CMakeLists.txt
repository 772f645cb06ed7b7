faultline_guest(bench_operations operations.c)
faultline_guest(bench_linux_init linux_init.c)
add_custom_target(bench_programs DEPENDS bench_operations bench_linux_init)

# Unlike the teaching guests, these are optimised as a real program would be.
function(bench_workload name)
  faultline_guest(bench_${name} workloads/${name}.c)
  target_compile_options(bench_${name} PRIVATE -finline ${ARGN})
  add_dependencies(bench_programs bench_${name})
endfunction()

bench_workload(churn -O2)
bench_workload(hash_table -O2)
bench_workload(bodies -O2 -fno-math-errno)
bench_workload(vectors -O3 -march=x86-64-v3)
target_link_libraries(bench_bodies PRIVATE m)
