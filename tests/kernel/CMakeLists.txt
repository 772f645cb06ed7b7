faultline_test(kernel USES faultline_kernel)
faultline_test_guests(kernel)
