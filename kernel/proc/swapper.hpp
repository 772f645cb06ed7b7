#pragma once

#include <vector>

#include "kernel/vm/load_control.hpp"

namespace faultline {

class Kernel;

// Carries out load control: swaps whole processes out while memory is overcommitted, and back in when there
// is room, or when they have waited their turn.
class Swapper {
 public:
  explicit Swapper(Kernel& kernel) : kernel_(kernel) {}

  // Reviews the load, if that is due.
  void run();
  // Resumes a process if all the active ones are asleep, as they may be waiting for it. Tells whether it did.
  bool fill_idle_cpu();

 private:
  std::vector<Load> loads() const;
  bool memory_is_short();
  void rotate(std::span<Load> loads);
  void suspend(Load& load);
  void resume(Load& load);

  Kernel& kernel_;
  Nanoseconds next_review_ = 0;
  Nanoseconds next_rotation_ = 0;
  u64 evictions_seen_ = 0;
};

}  // namespace faultline
