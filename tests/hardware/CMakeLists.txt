faultline_test(hardware USES faultline_kernel)
