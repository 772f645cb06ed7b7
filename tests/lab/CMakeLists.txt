faultline_test(lab USES faultline_lab)
add_dependencies(lab_tests faultline labs)
