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

bool PageoutDaemon::has_work() const { return vm_.steps.daemon_has_work(vm_); }

void PageoutDaemon::run() {
  vm_.steps.run_daemon(vm_);
  if (awake_) throw std::logic_error("run_daemon() reported its waking, but not its sleep");
}

void PageoutDaemon::report_wake() {
  awake_ = true;
  vm_.events.emit(event::DaemonWake{vm_.frames.free_count()});
}

void PageoutDaemon::report_sleep(u32 freed) {
  awake_ = false;
  vm_.events.emit(event::DaemonSleep{vm_.frames.free_count(), freed});
}

}  // namespace faultline
