faultline_library(strings USES faultline_support Boost::headers PkgConfig::ZSTD ZLIB::ZLIB)
