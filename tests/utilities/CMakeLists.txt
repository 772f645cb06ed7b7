# The tests of tools/support. The folder tests/support holds what all tests share.
faultline_test(utilities)
