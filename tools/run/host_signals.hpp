#pragma once

#include "kernel/kernel.hpp"
#include "tools/run/host_budget.hpp"

namespace faultline {

// While it lives, the host's signals reach a kernel: Ctrl-C goes to the guests, and SIGTERM, SIGHUP, SIGQUIT,
// the timeout and a spent HostBudget stop the run in good order. Signals belong to the host process, so there
// is one of these at a time.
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
  // Why the run was stopped, if it took too much of the host's memory.
  std::optional<std::string> overspending() const;

 private:
  HostBudget budget_;
};

}  // namespace faultline
