#pragma once

#include "kernel/kernel.hpp"

namespace faultline {

// While it lives, the host's signals reach a kernel: Ctrl-C goes to the guests, and SIGTERM, SIGHUP, SIGQUIT
// and the timeout stop the run in good order. Signals belong to the host process, so there is one of these at
// a time.
class HostSignals {
 public:
  explicit HostSignals(Kernel& kernel);
  ~HostSignals();
  HostSignals(const HostSignals&) = delete;
  HostSignals& operator=(const HostSignals&) = delete;

  // Stops every run from this much host time on, with status 124. With 0, none is stopped.
  static void set_timeout(Nanoseconds timeout);
  static bool timed_out();
  // Whether anything has asked a run to end.
  static bool heard_any();
};

}  // namespace faultline
