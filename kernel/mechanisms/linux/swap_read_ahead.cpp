#include "kernel/mechanisms/linux/swap_read_ahead.hpp"

#include <bit>

#include "kernel/vm/vm.hpp"

namespace faultline {

SwapReadAhead::SwapReadAhead(Vm& vm)
    : vm_(vm),
      ahead_(vm.require<ReadAhead>()),
      largest_(std::clamp(vm.frames.total() / 4, 1U, vm.config.as_linux.swap_read_ahead)) {}

FaultResult SwapReadAhead::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  // This is no reference, which would make the page seem shared.
  const Page* const page = fault.space.private_pages.find(fault.vpn.value);
  const Pte* const old = fault.space.table.find(fault.vpn);
  if (page == nullptr || !page->slot || (old != nullptr && old->valid)) return next();

  History& history = histories_[&fault.space][fault.region.range.first];
  const bool missed = !page->frame;
  const Nanoseconds owed = vm_.pager.owed();
  if (missed) read_window(fault, next_window(history, fault));
  if (ahead_.take_mark(*page)) ++history.hits;
  history.last = fault.vpn;

  FaultResult served = next();
  if (!served) return served;
  if (missed) served->kind = FaultKind::Swap;
  if (missed || vm_.pager.owed() > owed) vm_.events.emit(event::Mechanism{"faults.retried", 1});
  // Linux maps a page from swap for writing only if the fault was a write.
  if (fault.access != Access::Write) fault.space.table.find(fault.vpn)->writable = false;
  return served;
}

void SwapReadAhead::discarded(AddressSpace& space, PageRange range) {
  auto& regions = histories_[&space];
  regions.erase(regions.lower_bound(range.first), regions.lower_bound(range.end));
}

// The window lies ahead of a program that is stepping through its pages, and otherwise around the fault.
PageRange SwapReadAhead::next_window(History& history, const Fault& fault) const {
  const bool rising = fault.vpn == history.last + 1;
  const bool falling = fault.vpn + 1 == history.last;
  const u64 hits = std::exchange(history.hits, 0);
  const u64 earned = hits > 0 ? std::bit_ceil(hits + 2) : rising || falling ? 2 : 1;
  const u64 size = history.window = std::max(std::min(earned, largest_), history.window / 2);
  const u64 behind = rising ? 0 : falling ? size - 1 : (size - 1) / 2;
  const TableShape& shape = vm_.machine.table_shape;
  const Vpn table = shape.huge_page_of(fault.vpn);
  return {std::max(fault.vpn - std::min(behind, fault.vpn - table), fault.region.range.first),
          std::min({fault.vpn + (size - behind), table + shape.entries(), fault.region.range.end})};
}

void SwapReadAhead::read_window(const Fault& fault, PageRange window) {
  std::vector<std::pair<Vpn, Page*>> missing;
  fault.space.private_pages.for_each(window.first.value, window.end.value, [&](u64 number, Page& page) {
    if (ReadAhead::is_on_disk(page)) missing.emplace_back(Vpn(number), &page);
  });
  if (missing.size() <= 1) return;
  missing.resize(ahead_.make_room(missing.size()));
  const Disk::Batch batch(vm_.machine.disk);
  u64 count = 0;
  for (const auto& [vpn, page] : missing) {
    if (!ahead_.read(*page) || vpn == fault.vpn) continue;
    ahead_.mark(*page);
    ++count;
  }
  if (count > 0) vm_.events.emit(event::Mechanism{"swap_read_ahead.pages", count});
}

}  // namespace faultline
