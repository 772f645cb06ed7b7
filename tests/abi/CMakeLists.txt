faultline_test(abi USES faultline_kernel)
