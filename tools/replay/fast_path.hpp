// Counts the faults of FIFO, LRU and clock without their policy classes, on a plain trace: reads and writes
// only, into empty memory. Tests hold it to the classes' answers, so a change to one of those three classes
// must be made here too.
//
// Why it is not the classes themselves: with the replay loop instantiated and inlined for each, they reached
// only half to three quarters of this speed on the benchmark's traces, and a third on a sweep of 32 runs. A
// class must find each page's frame and name each victim. Here pages are numbered once for all runs, and the
// state is an array by page.
#pragma once

#include <stdexcept>

#include "tools/replay/memory.hpp"

namespace faultline::replay {

// A fast path keeps a word for every page that it has seen, where a policy keeps one for every frame.
class FastPath : public StringConsumer {
 public:
  bool takes_numbers() const final { return true; }
  void preload(PageId /*page*/, NextUse /*next*/) final {
    throw std::logic_error("a fast path starts empty");
  }
  virtual Counts counts() const = 0;
};

bool has_fast_path(const PolicyChoice& policy);
std::unique_ptr<FastPath> make_fast_path(const PolicyChoice& policy, u32 frames, bool bit_on_load);

}  // namespace faultline::replay
