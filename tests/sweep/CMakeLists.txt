faultline_test(sweep USES faultline_run)
