faultline_test(trace USES faultline_trace)

# Optimised and position-independent, as a user's library would be.
add_library(trace_subject MODULE subject/subject.cpp)
target_compile_options(trace_subject PRIVATE -O2 -g -fno-sanitize=all)
target_link_options(trace_subject PRIVATE -fno-sanitize=all)
set_target_properties(trace_subject PROPERTIES UNITY_BUILD OFF PREFIX "" OUTPUT_NAME subject)
add_dependencies(trace_tests trace_subject)
target_link_libraries(trace_tests PRIVATE ${CMAKE_DL_LIBS})
