faultline_test(kernel USES faultline_kernel)
faultline_test_guests(kernel FOREIGN advice architecture differential errors inspection ipc mappings pressure processes
                                     signals threads timers)
