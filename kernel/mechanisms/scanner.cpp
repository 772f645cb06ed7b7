#include "kernel/mechanisms/scanner.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Solaris's times suit programs that run for minutes, and disks that seek. Here they are this much shorter.
constexpr u64 kScannerSpeedUp = 100;
constexpr Nanoseconds kScanPeriod = 250 * kMillisecond / kScannerSpeedUp;
constexpr Nanoseconds kUrgentScanPeriod = 10 * kMillisecond / kScannerSpeedUp;
constexpr Nanoseconds kAveragingTime = 5 * kSecond / kScannerSpeedUp;
constexpr u64 kWidestSpreadBytes = 64 << 20;
constexpr Nanoseconds kScanCost = 20;

}  // namespace

// A sixty-fourth of a small memory would be too little to divide into three thresholds.
Scanner::Scanner(Vm& vm) : vm_(vm) {
  const ControlConfig& config = vm.config.control;
  vm.daemon.set_watermarks(0, 0);
  const u32 total = vm.frames.total();
  lotsfree_ = config.lotsfree ? config.lotsfree.of(total) : std::max(total / 64, std::min(total / 8, 16U));
  cachefree_ = config.priority_paging ? 2 * lotsfree_ : lotsfree_;
  spread_ = std::clamp<u32>(total / 2, 1, vm.machine.page_size.pages_for(kWidestSpreadBytes));
  fastscan_ = config.fastscan.value_or(std::max<u64>(spread_ * kScannerSpeedUp, config.slowscan.value_or(0)));
  slowscan_ = config.slowscan.value_or(std::min(fastscan_ / 10, 100 * kScannerSpeedUp));
  average_free_ = lotsfree_;
}

u64 Scanner::scan_rate(u32 free_frames) const {
  if (free_frames >= cachefree_) return 0;
  return (slowscan_ * free_frames + fastscan_ * (cachefree_ - free_frames)) / cachefree_;
}

void Scanner::after_pageout() {
  if (lotsfree_ == 0) return;
  const u32 free = vm_.frames.free_count();
  const Nanoseconds elapsed = vm_.machine.clock.now() - last_wake_;
  if (elapsed >= (free < desfree() ? kUrgentScanPeriod : kScanPeriod)) {
    last_wake_ += elapsed;
    const double weight = std::min(1.0, static_cast<double>(elapsed) / kAveragingTime);
    average_free_ += weight * (std::min(free, lotsfree_) - average_free_);
    credit_ += scan_rate(free) * std::min(elapsed, kAveragingTime);
    if (credit_ >= kSecond) scan(credit_ / kSecond);
    credit_ %= kSecond;
  }
  u64 forced = 0;
  while (vm_.frames.free_count() < minfree() && vm_.pager.evict_one(Evictor::Daemon)) ++forced;
  if (forced > 0) vm_.events.emit(event::Mechanism{"scanner.freed_below_minfree", forced});
}

// The back hand stops short of the frames that the front one clears in this same sweep: nothing has had the
// time to use them.
void Scanner::scan(u64 frames) {
  const u32 total = vm_.frames.total();
  vm_.events.emit(event::DaemonWake{vm_.frames.free_count()});
  u32 scanned = 0;
  u32 freed = 0;
  for (; scanned < std::min<u64>(frames, spread_) && vm_.frames.free_count() < cachefree_; ++scanned) {
    const Frame back(std::exchange(back_hand_, (back_hand_ + 1) % total));
    const Frame front((back.value + spread_) % total);
    if (may_take(front)) vm_.frames.clear_referenced(front);
    if (!may_take(back) || vm_.frames.referenced(back)) continue;
    vm_.pager.evict(back, Evictor::Daemon,
                    "the scanner's back hand found it unused since the front one passed");
    ++freed;
  }
  vm_.machine.clock.faulting += scanned * kScanCost;
  vm_.events.emit(event::Mechanism{"scanner.scanned", scanned});
  vm_.events.emit(event::DaemonSleep{vm_.frames.free_count(), freed});
}

bool Scanner::may_take(Frame frame) const {
  if (frame.value >= vm_.frames.ever_used() || vm_.frames[frame].state != FrameState::Active) return false;
  if (vm_.frames.free_count() < lotsfree_) return true;
  const FrameInfo& info = vm_.frames[frame];
  return info.page->file != nullptr && std::ranges::none_of(info.mappings, [](const Mapping& mapping) {
           return mapping.pte->executable != 0;
         });
}

}  // namespace faultline
