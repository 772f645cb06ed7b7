#pragma once

#include <vector>

#include "kernel/abi/signals.hpp"

namespace faultline {

// Signals sent and not yet taken. Only real-time signals can be here more than once.
class PendingSignals {
 public:
  SignalSet set() const { return set_; }
  // Returns false if the queue is full.
  bool add(const siginfo_t& info);
  siginfo_t take(int signal);
  siginfo_t* from_timer(int id);
  void discard(SignalSet signals);

 private:
  SignalSet set_ = 0;
  std::vector<siginfo_t> queue_;
};

}  // namespace faultline
