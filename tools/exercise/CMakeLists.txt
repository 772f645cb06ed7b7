faultline_library(exercise USES faultline_replay)
target_compile_options(faultline_exercise PRIVATE -O0) # It runs for milliseconds.
