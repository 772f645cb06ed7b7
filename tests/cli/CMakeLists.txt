faultline_test(cli USES faultline_commands)
