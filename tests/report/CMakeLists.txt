faultline_test(report USES faultline_report)
faultline_test_guests(report FOREIGN escape owners stages)
