faultline_test(userland)
