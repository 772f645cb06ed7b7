faultline_test(plugin USES faultline_plugin)
