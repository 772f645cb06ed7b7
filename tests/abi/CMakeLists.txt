faultline_test(abi USES faultline_kernel)
add_dependencies(abi_tests userland)
