faultline_library(trace USES Boost::headers fmt::fmt PkgConfig::ELFUTILS PkgConfig::ZSTD Threads::Threads ZLIB::ZLIB)
