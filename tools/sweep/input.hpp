#pragma once

#include <string>

#include "kernel/host_fd.hpp"

namespace faultline::sweep {

// The sweep's standard input, which every run reads from the same place. A terminal counts as empty.
class SharedInput {
 public:
  // Reads a pipe to its end.
  SharedInput();

  // A descriptor with a position of its own.
  HostFd open_again() const;
  std::string checksum() const;

 private:
  void spool();

  HostFd copy_;
  std::string path_ = "/dev/null";
  off_t start_ = 0;
};

// The length and CRC of what is left to read.
std::string checksum_of(const HostFd& file);

}  // namespace faultline::sweep
