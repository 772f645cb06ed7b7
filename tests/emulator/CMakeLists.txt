faultline_test(emulator USES faultline_emulator ZLIB::ZLIB)
faultline_test_guests(emulator)
target_link_options(emulator_guest_counted PRIVATE -nostdlib)
