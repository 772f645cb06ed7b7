faultline_guest(bench_operations operations.c)

add_custom_target(bench_programs DEPENDS bench_operations)
