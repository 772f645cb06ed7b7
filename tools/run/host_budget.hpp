#pragma once

#include "kernel/config.hpp"
#include "kernel/host_fd.hpp"

namespace faultline {

// How much host memory a run may take: its RAM, a descriptor for each frame and swap slot, and a fixed
// allowance. Page tables, regions and pipes come out of that, and a guest can ask for any number of those.
class HostBudget {
 public:
  explicit HostBudget(const Config& config);

  u64 bytes() const { return bytes_; }
  // Safe in a signal handler.
  bool is_spent() const { return in_use() > at_start_ + bytes_; }

 private:
  u64 in_use() const;

  HostFd figures_;
  u64 at_start_;
  u64 bytes_;
};

}  // namespace faultline
