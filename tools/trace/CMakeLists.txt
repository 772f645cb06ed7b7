faultline_library(trace USES Boost::headers fmt::fmt PkgConfig::ELFUTILS PkgConfig::ZSTD ZLIB::ZLIB)
