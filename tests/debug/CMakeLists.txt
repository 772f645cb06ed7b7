faultline_test(debug)
