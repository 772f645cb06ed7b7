set(other_guests ${faultline_guests})
list(REMOVE_ITEM other_guests x86_64)

faultline_library(instructions FOLDERS x86/float x86/vector x86/x87 USES ${MPFR_LIBRARY})
faultline_library(emulator FOLDERS cpu mmu x86 ${other_guests}
                  USES Boost::headers fmt::fmt faultline_instructions unicorn ${ZYDIS_LIBRARY})
target_link_libraries(faultline_instructions PRIVATE faultline_emulator) # They generate code through its Emitter.
list(TRANSFORM other_guests PREPEND FAULTLINE_HAS_)
target_compile_definitions(faultline_emulator PRIVATE ${other_guests})
