faultline_library(emulator FOLDERS . x86 USES Boost::headers fmt::fmt unicorn::unicorn ${ZYDIS_LIBRARY})
