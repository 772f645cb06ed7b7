faultline_library(reference_strings USES faultline_support Boost::headers PkgConfig::ZSTD ZLIB::ZLIB)
