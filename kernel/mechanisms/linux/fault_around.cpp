#include "kernel/mechanisms/linux/fault_around.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

FaultAround::FaultAround(Vm& vm) : vm_(vm), ahead_(vm.require<ReadAhead>()) {}

FaultResult FaultAround::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  const bool reads_object = fault.region.object && fault.access != Access::Write && !fault.region.locked &&
                            fault.space.private_pages.find(fault.vpn.value) == nullptr;
  FaultResult served = next();
  if (!served || !reads_object) return served;

  // Taking a warm page must evict nothing, or it might be the one that was just mapped.
  auto* const warm =
      vm_.mechanisms.find<FrameBudget>() == nullptr ? vm_.mechanisms.find<WarmPages>() : nullptr;
  const PageRange window = window_of(fault);
  u64 mapped = 0;
  for (Vpn vpn = window.first; vpn < window.end && !vm_.heap->nearly_full(); ++vpn)
    mapped += map_if_ready(fault, vpn, vm_.frames.free_count() > 0 ? warm : nullptr) ? 1 : 0;
  if (mapped > 0) vm_.events.emit(event::Mechanism{"fault_around.pages", mapped});
  return served;
}

// It starts at a multiple of its size if the region allows, and stays within one page table.
PageRange FaultAround::window_of(const Fault& fault) const {
  const u64 size = vm_.config.as_linux.fault_around;
  const TableShape& shape = vm_.machine.table_shape;
  const Region& region = fault.region;
  const Vpn first = std::max(fault.vpn - fault.vpn.value % size, region.range.first);
  const Vpn end_of_object = fault.vpn + (region.object->page_count() - region.object_index(fault.vpn));
  return {first, std::min({first + size, region.range.end, end_of_object,
                           shape.huge_page_of(first) + shape.entries()})};
}

// A page that read-ahead has marked is left to fault, since that is what starts the next read.
bool FaultAround::map_if_ready(const Fault& fault, Vpn vpn, WarmPages* warm) {
  AddressSpace& space = fault.space;
  const Pte* pte = space.table.find(vpn);
  if ((pte != nullptr && pte->valid) || space.private_pages.find(vpn.value) != nullptr) return false;
  if (warm != nullptr && fault.region.object->file_number() != 0)
    warm->take(*space.page_at(fault.region, vpn));
  const Page* page = space.existing_page(fault.region, vpn);
  if (page == nullptr || !page->frame || ahead_.is_marked(*page)) return false;
  const Frame frame = *page->frame;
  const Nanoseconds resumes_at = vm_.machine.clock.now() + vm_.pager.owed();
  if (vm_.frames[frame].state != FrameState::Active || vm_.machine.ram.tag(frame).ready_at > resumes_at)
    return false;

  Protection protection = fault.region.protection;
  protection.write = protection.write && fault.region.shared;
  vm_.frames.map(space, vpn, frame, protection).referenced = true;  // As Linux does on x86-64.
  for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->frame_used(frame);
  return true;
}

}  // namespace faultline
