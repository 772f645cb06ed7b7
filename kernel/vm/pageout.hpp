#pragma once

#include "emulator/types.hpp"

namespace faultline {

struct Vm;

// Keeps frames free ahead of need, so that a fault seldom waits for a write before its read. Its
// work is in free_pool.cpp.
class PageoutDaemon {
 public:
  explicit PageoutDaemon(Vm& vm);

  u32 low_watermark() const { return low_; }
  u32 high_watermark() const { return high_; }

  // With 0 it never wakes.
  void set_watermarks(u32 low, u32 high) {
    low_ = low;
    high_ = high;
  }

  // Whether free frames are below the low watermark.
  bool has_work() const;
  // If so, evicts until they reach the high one. Its writes go on in the background.
  void run();
  // These emit its events.
  void report_wake();
  void report_sleep(u32 freed);

 private:
  Vm& vm_;
  u32 low_ = 0;
  u32 high_ = 0;
  bool awake_ = false;
};

}  // namespace faultline
