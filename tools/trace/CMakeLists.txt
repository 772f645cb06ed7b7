find_library(IBERTY_LIBRARY iberty REQUIRED) # It demangles Rust.
faultline_library(trace USES faultline_support Boost::headers fmt::fmt PkgConfig::ELFUTILS PkgConfig::ZSTD ZLIB::ZLIB
                             ${IBERTY_LIBRARY})
