faultline_test(float USES faultline_emulator)
