#include "kernel/vm/pageout.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

// By default the pool is a thirty-second to a sixteenth of memory. A small memory gives up to a quarter of
// itself, and one of under eight frames cannot spare any.
PageoutDaemon::PageoutDaemon(Vm& vm) : vm_(vm) {
  const MemoryConfig& config = vm.config.memory;
  if (!config.pageout) return;
  const u32 frames = vm.frames.total();
  low_ = std::clamp(frames / 32, std::min(frames / 8, 4U), 1024U);
  low_ = config.low_watermark.value_or(std::min(low_, config.high_watermark.value_or(low_)));
  high_ = config.high_watermark.value_or(std::min(2 * low_, frames - 1));
}

bool PageoutDaemon::has_work() const {
  return vm_.frames.free_count() < low_ && vm_.replacement.candidates() > 0;
}

void PageoutDaemon::run() {
  if (!has_work()) return;
  vm_.events.emit(event::DaemonWake{vm_.frames.free_count()});
  u32 freed = 0;
  while (vm_.frames.free_count() < high_ && vm_.pager.evict_one(Evictor::Daemon)) ++freed;
  vm_.events.emit(event::DaemonSleep{vm_.frames.free_count(), freed});
}

}  // namespace faultline
