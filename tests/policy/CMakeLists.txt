faultline_test(policy USES faultline_policy)
