#include "kernel/mechanisms/huge_pages.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

bool suits_huge_page(const AddressSpace& space, const Region& region, PageRange range) {
  const HugePageMode needed = region.huge_advice == HugeAdvice::Wanted ? HugePageMode::Madvise
                              : region.huge_advice == HugeAdvice::None ? HugePageMode::Always
                                                                       : HugePageMode::Forced;
  if (space.vm.config.memory.huge_pages < needed) return false;
  if (region.object || region.locked || region.grows_down || !region.protection.write ||
      range.first < region.range.first || range.end > region.range.end) {
    return false;
  }
  return !space.private_pages.any_in(range.first.value, range.end.value);
}

}  // namespace

HugePages::HugePages(Vm& vm)
    : vm_(vm), empty_(vm.require<BuddyFrames>()), pages_(vm.machine.table_shape.pages_per_huge_page()) {}

PageRange HugePages::around(Vpn vpn) const {
  const Vpn first = vm_.machine.table_shape.huge_page_of(vpn);
  return {first, first + pages_};
}

bool HugePages::holds_huge_page(PageRange range, Vpn vpn) const {
  return range.first <= around(vpn).first && around(vpn).end <= range.end;
}

FaultResult HugePages::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  AddressSpace& space = fault.space;
  const PageRange range = around(fault.vpn);
  if (vm_.heap->nearly_full() || !suits_huge_page(space, fault.region, range)) return next();
  const std::optional<Frame> first = take_frames();
  if (!first) return next();

  for (Vpn vpn = range.first; vpn < range.end; ++vpn) {
    const PageRef page = vm_.pager.new_anonymous_page();
    const Frame frame = *first + (vpn - range.first);
    space.private_pages.set(vpn.value, page);
    vm_.replacement.miss(*page);
    std::ranges::fill(vm_.machine.ram.bytes(frame), 0);
    vm_.pager.install(*page, frame, FillSource::Zeros, Need::Now);
    // With one dirty bit for them all, no part can ever be known to be clean.
    vm_.frames[frame].dirty = true;
    vm_.frames.map(space, vpn, frame, fault.region.protection).huge = true;
  }
  Page* page = space.private_pages.find(fault.vpn.value);
  (void)vm_.pager.bring_in(*page, fault.access);
  vm_.events.emit(event::Mechanism{"huge_pages.made", 1, page->id});
  return ServedFault{FaultKind::ZeroFill, page};
}

std::optional<Frame> HugePages::take_frames() {
  const std::optional<Frame> first = empty_.take_block(BuddyAllocator::order_for(pages_));
  if (first) {
    vm_.frames.claim(*first, pages_);
  } else {
    const bool scattered = vm_.frames.empty_count() >= pages_;
    vm_.events.emit(event::Mechanism{
        scattered ? "huge_pages.missed_by_fragmentation" : "huge_pages.missed_by_shortage", 1});
  }
  return first;
}

// One that goes whole does not count as split.
void HugePages::unmapping(AddressSpace& space, PageRange range) {
  space.table.for_each_valid(range, [&](Vpn vpn, Pte& pte) {
    if (pte.huge && holds_huge_page(range, vpn)) dissolve({&space, vpn, &pte});
  });
}

void HugePages::protecting(AddressSpace& space, PageRange range) {
  space.table.for_each_valid(range, [&](Vpn vpn, Pte& pte) {
    if (!holds_huge_page(range, vpn)) split({&space, vpn, &pte});
  });
}

void HugePages::moving(AddressSpace& space, PageRange from, Vpn to) {
  const bool stays_aligned = to.value % pages_ == from.first.value % pages_;
  space.table.for_each_valid(from, [&](Vpn vpn, Pte& pte) {
    if (!stays_aligned || !holds_huge_page(from, vpn)) split({&space, vpn, &pte});
  });
}

// Moves a huge page's one reference bit to all of its frames.
void HugePages::clearing_reference(const Mapping& mapping) {
  Pte& first = mapping.hardware_entry();
  if (!first.huge || !first.referenced) return;
  for (u64 i = 0; i < pages_; ++i) {
    vm_.frames[first.frame() + i].referenced = true;
    for (SpaceWatcher* watcher : vm_.mechanisms.space_watchers)
      watcher->page_was_used(*mapping.space, around(mapping.vpn).first + i);
  }
  first.referenced = false;
  vm_.machine.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn);
}

void HugePages::split(const Mapping& part) {
  if (!part.pte->huge) return;
  dissolve(part);
  vm_.events.emit(event::Mechanism{"huge_pages.split", 1});
}

void HugePages::dissolve(const Mapping& part) {
  clearing_reference(part);
  for (Pte& pte : std::span(&part.hardware_entry(), pages_)) pte.huge = false;
}

}  // namespace faultline
