#pragma once

#include <atomic>

#include "emulator/types.hpp"

namespace faultline {

// What the host has asked of a run. Both fields may be set in a signal handler.
struct HostRequests {
  std::atomic<int> stop_status = -1;
  std::atomic<u64> terminal_signals = 0;

  // Whether a long system call should give up.
  bool stopping() const { return stop_status >= 0; }
  bool any() const { return stopping() || terminal_signals != 0; }
};

}  // namespace faultline
