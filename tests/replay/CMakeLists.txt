faultline_test(replay USES faultline_replay)
