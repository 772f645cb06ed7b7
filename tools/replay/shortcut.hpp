// Counts the faults of FIFO, LRU and clock several times faster than their policy classes can.
// It is for plain traces: reads and writes only, into empty memory. Tests hold it to the classes' answers.
#pragma once

#include <stdexcept>

#include "tools/replay/memory.hpp"

namespace faultline::replay {

// A shortcut keeps a word for every page that it has seen, where a policy keeps one for every frame.
class Shortcut : public StringConsumer {
 public:
  bool takes_numbers() const final { return true; }
  void preload(PageId /*page*/, NextUse /*next*/) final { throw std::logic_error("a shortcut starts empty"); }
  virtual Counts counts() const = 0;
};

bool has_shortcut(const PolicyChoice& policy);
std::unique_ptr<Shortcut> make_shortcut(const PolicyChoice& policy, u32 frames, bool bit_on_load);

}  // namespace faultline::replay
