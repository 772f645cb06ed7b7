#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// A standard stream that is a regular file. Its position is the host's, which the user's shell shares.
Result<FileRef> inherit_file(FileSystem& fs, int host_fd, int flags);

// Whether a descriptor opened with `held` can stand in for one opened with `wanted`.
inline bool allows_as_much(int held, int wanted) {
  return (asks_to_read(held) || !asks_to_read(wanted)) && (asks_to_write(held) || !asks_to_write(wanted));
}

}  // namespace faultline
