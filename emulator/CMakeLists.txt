faultline_library(emulator FOLDERS . x86 x86/float x86/x87
                  USES Boost::headers fmt::fmt unicorn::unicorn ${MPFR_LIBRARY} ${ZYDIS_LIBRARY})
# See translation_buffer.cpp.
target_link_options(faultline_emulator INTERFACE LINKER:--wrap=mmap64,--undefined=__wrap_mmap64)
