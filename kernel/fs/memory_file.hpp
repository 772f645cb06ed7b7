#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// memfd_create(). The file is a private one of the host's with no name, so it pages to that and not to swap.
Result<FileRef> make_memory_file(FileSystem& fs, const std::string& name, bool sealable);

}  // namespace faultline
