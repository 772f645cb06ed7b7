#include <stdexcept>

#include "kernel/vm/pageout.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

// By default the pool is a thirty-second to a sixteenth of memory. A small memory gives up to a quarter of
// itself, and one of under eight frames cannot spare any.
PageoutDaemon::PageoutDaemon(Vm& vm) : vm_(vm) {
  const MemoryConfig& config = vm.config.memory;
  if (!config.pageout || vm.config.control.scanner) return;
  const u32 frames = vm.frames.total();
  low_ = std::clamp(frames / 32, std::min(frames / 8, 4U), 1024U);
  low_ = config.low_watermark.value_or(std::min(low_, config.high_watermark.value_or(low_)));
  high_ = config.high_watermark.value_or(std::min(2 * low_, frames - 1));
}

bool PageoutDaemon::has_work() const {
  // TODO: True if fewer than low_ frames are free (vm_.frames.free_count()), and
  // vm_.replacement.candidates() says that there is something to evict.
  throw std::logic_error("PageoutDaemon::has_work() is not written yet");
}

void PageoutDaemon::run() {
  // TODO: If there is work: emit event::DaemonWake{frames free} through vm_.events, call
  // vm_.pager.evict_one(Evictor::Daemon) until high_ frames are free or it fails, and emit
  // event::DaemonSleep{frames free, how many you freed}.
  throw std::logic_error("PageoutDaemon::run() is not written yet");
}

}  // namespace faultline
