// Solaris's page scanner, in place of the pageout daemon. Two hands sweep physical memory at a rate that
// rises as free memory falls: the front one clears reference bits, and the back one evicts what is still
// unused.
//
//   free frames below    the scanner
//   cachefree            under priority paging, takes pages of data files only
//   lotsfree             takes any page, at a rate from slowscan up to fastscan when nothing is free
//   desfree              wakes more often; if this lasts, load control may swap processes out
//   minfree              has the policy evict at once
#pragma once

#include "kernel/mechanisms/common/roles.hpp"

namespace faultline {

class Scanner final : public Mechanism, public Daemon, public PressureGauge {
 public:
  explicit Scanner(Vm& vm);

  void after_pageout() override;
  u32 reserved_frames() const override { return lotsfree_; }
  bool shortage_is_sustained() const override { return average_free_ < desfree(); }

 private:
  u32 desfree() const { return (lotsfree_ + 1) / 2; }
  u32 minfree() const { return (desfree() + 1) / 2; }
  // Frames a second, with this many free.
  u64 scan_rate(u32 free_frames) const;
  void scan(u64 frames);
  bool may_take(Frame frame) const;

  Vm& vm_;
  u32 lotsfree_ = 0;
  u32 cachefree_ = 0;
  u64 slowscan_ = 0;
  u64 fastscan_ = 0;
  u32 spread_ = 0;
  u32 back_hand_ = 0;
  Nanoseconds last_wake_ = 0;
  u64 credit_ = 0;  // Frames still to be scanned, in billionths.
  double average_free_ = 0;
};

}  // namespace faultline
