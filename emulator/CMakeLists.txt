faultline_library(instructions FOLDERS x86/float x86/vector x86/x87 USES ${MPFR_LIBRARY})
faultline_library(emulator FOLDERS cpu mmu x86
                  USES Boost::headers fmt::fmt faultline_instructions unicorn ${ZYDIS_LIBRARY})
target_link_libraries(faultline_instructions PRIVATE faultline_emulator) # They generate code through its Emitter.
