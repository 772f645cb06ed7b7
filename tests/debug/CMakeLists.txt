faultline_test(debug USES faultline_run)
