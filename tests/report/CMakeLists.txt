faultline_test(report USES faultline_report)
add_dependencies(report_tests faultline userland)
