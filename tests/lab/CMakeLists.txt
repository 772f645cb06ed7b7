faultline_test(lab USES faultline_lab)
file(GLOB guests ${PROJECT_SOURCE_DIR}/labs/*.c ${PROJECT_SOURCE_DIR}/labs/format1/guests/*.c)
faultline_foreign_guests(lab_foreign_guests SOURCES ${guests})
add_dependencies(lab_tests faultline labs lab_foreign_guests)
