faultline_library(emulator FOLDERS . translator x86 x86/float x86/vector x86/x87
                  USES Boost::headers fmt::fmt unicorn ${MPFR_LIBRARY} ${ZYDIS_LIBRARY})
