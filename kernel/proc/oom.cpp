#include "kernel/proc/oom.hpp"

#include <fmt/core.h>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// The pages that only killing this process can free, in memory or in swap.
u64 pages_held(const Process& process) {
  if (!process.space) return 0;
  u64 pages = process.space->private_pages.size() + process.space->locked_pages;
  process.space->regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
    if (region.object && region.object->file_number() == 0)
      pages += std::min(range.size(), region.object->pages().size());
  });
  return pages;
}

std::string shortage(const Vm& vm) {
  if (vm.heap->nearly_full()) return "the kernel's own memory is full (see --kernel-memory)";
  return fmt::format(
      "no page can leave the {} frames, with {} of {} swap slots in use (see --memory and --swap)",
      vm.frames.total(), vm.swap.used(), vm.swap.capacity());
}

}  // namespace

bool kill_for_memory(const Thread& current, ProcessTable& processes, Signals& signals) {
  Process& faulting = current.process;
  Vm& vm = faulting.space->vm;
  if ((faulting.pending.set() & signal_bit(SIGKILL)) != 0) return false;
  Process* victim = &faulting;
  u64 most = pages_held(faulting);
  for (auto& [pid, process] : processes.all()) {
    if (const u64 pages = pages_held(process); pages > most)
      std::tie(victim, most) = std::pair(&process, pages);
  }
  vm.events.emit(
      event::Notice{fmt::format("out of memory: {}; killing process {} ({}), which holds the most, {} pages",
                                shortage(vm), victim->pid, victim->name, most)});
  vm.events.emit(event::Mechanism{"oom.kills", 1});

  for (auto& [pid, process] : processes.all()) {
    if (process.space == victim->space) (void)signals.send(process, signal_info(SIGKILL, SI_KERNEL));
  }
  if (victim->space == faulting.space) return false;
  // It will never run again, so its memory can go before it does.
  vm.events.set_running(victim->pid, victim->pid);
  victim->space->unmap(vm.layout.user);
  vm.events.set_running(faulting.pid, current.tid);
  return true;
}

}  // namespace faultline
