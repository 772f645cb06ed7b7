#pragma once

#include <algorithm>

#include "emulator/devices/clock.hpp"

namespace faultline {

struct DiskTiming {
  Nanoseconds latency;   // For each request.
  Nanoseconds seek;      // For a request that does not start where the last one ended.
  Nanoseconds per_page;  // Transfer.
};

inline constexpr DiskTiming kHdd{50 * kMicrosecond, 8 * kMillisecond, 27 * kMicrosecond};
inline constexpr DiskTiming kSsd{90 * kMicrosecond, 0, 8 * kMicrosecond};
inline constexpr DiskTiming kNvme{18 * kMicrosecond, 0, 2 * kMicrosecond};

// A disk's timing: one queue, served in order. The kernel moves the bytes.
class Disk {
 public:
  // While one lives, a transfer that starts where its last one ended joins that request.
  class Batch {
   public:
    explicit Batch(Disk& disk) : disk_(disk) { disk_.batch_began_at_ = disk_.requests_; }
    Batch(const Batch&) = delete;
    Batch& operator=(const Batch&) = delete;
    ~Batch() { disk_.batch_began_at_ = kNever; }

   private:
    Disk& disk_;
  };

  Disk(const Clock& clock, DiskTiming timing) : clock_(clock), timing_(timing) {}

  // Queues a transfer of `pages` pages from `block` on, and tells when it will end.
  Nanoseconds transfer(u64 block, u64 pages = 1) {
    const bool joins = requests_ > batch_began_at_ && block == head_;
    const Nanoseconds service =
        (joins ? 0 : timing_.latency) + (block == head_ ? 0 : timing_.seek) + pages * timing_.per_page;
    head_ = block + pages;
    if (!joins) ++requests_;
    busy_time_ += service;
    return idle_at_ = std::max(idle_at_, clock_.now()) + service;
  }

  Nanoseconds idle_at() const { return idle_at_; }
  Nanoseconds busy_time() const { return busy_time_; }
  u64 requests() const { return requests_; }

 private:
  const Clock& clock_;
  DiskTiming timing_;
  u64 head_ = kNever;
  Nanoseconds idle_at_ = 0;
  Nanoseconds busy_time_ = 0;
  u64 requests_ = 0;
  u64 batch_began_at_ = kNever;  // What requests_ was then.
};

}  // namespace faultline
