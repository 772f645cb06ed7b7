#include "kernel/vm/vm.hpp"

#include "emulator/mmu/radix_table.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

Vm::Vm(const Config& configuration, Machine& hardware, EventBus& bus)
    : config(configuration), machine(hardware), events(bus), new_page_table([this](u32 asid) {
        return std::make_unique<RadixTable>(asid, machine.table_shape,
                                            heap->cache(KernelHeap::Cache::PageTable), machine.mmu.steps);
      }) {}

// The cases of a fault are in fault.cpp. Around them go the mechanisms' filters, if there are any.
FaultResult handle_fault(AddressSpace& space, Vpn vpn, Access access) {
  Vm& vm = space.vm;
  const paging::Permit permit = vm.steps.check_access(space, vpn, access);
  if (permit.region == nullptr) return tl::unexpected(permit.refusal);

  const Fault fault{space, *permit.region, vpn, access};
  const auto serve = [&]() -> FaultResult {
    if (vm.heap->nearly_full()) return tl::unexpected(Refusal::OutOfMemory);
    const paging::Outcome outcome = vm.steps.serve_fault(fault);
    if (!outcome) return tl::unexpected(outcome.refusal);
    return ServedFault{outcome.kind, outcome.page};
  };
  return vm.mechanisms.through_filters(
      [&](FaultFilter& filter, const auto& next) { return filter.fault(fault, next); }, serve);
}

void Vm::tick() {
  for (Daemon* other : mechanisms.daemons) other->tick();
  replacement.tick();
}

void Vm::do_background_work() {
  for (Daemon* other : mechanisms.daemons) other->before_pageout();
  daemon.run();
  for (Daemon* other : mechanisms.daemons) other->after_pageout();
}

Nanoseconds Vm::time_to_background_work() const {
  Nanoseconds soonest = kNever;
  for (const Daemon* other : mechanisms.daemons) soonest = std::min(soonest, other->time_to_work());
  return soonest;
}

bool Vm::use_idle_cpu() { return std::ranges::any_of(mechanisms.daemons, &Daemon::use_idle_cpu); }

void Vm::sample() {
  for (Daemon* other : mechanisms.daemons) other->emit_counts();
  events.emit(state());
}

event::Sample Vm::state() const {
  return {machine.clock.instructions, frames.total() - frames.free_count(), frames.free_count(), swap.used()};
}

u32 Vm::frames_to_share() const {
  u32 kept = daemon.high_watermark();
  for (const auto& mechanism : mechanisms.all) kept += mechanism->reserved_frames();
  return frames.total() - std::min(kept, frames.total() - 1);
}

}  // namespace faultline
