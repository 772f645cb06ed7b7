#include "kernel/mechanisms/prepaging.hpp"

#include <algorithm>

#include "kernel/vm/fault.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

Prepager::Prepager(Vm& vm) : vm_(vm), ahead_(vm.require<ReadAhead>()) {}

// Frames are freed for the cluster before the page that is needed comes in, and it is read after. So reading
// it evicts nothing, and that page least of all.
template <class Outcome>
Outcome Prepager::with_cluster(const std::vector<PageRef>& cluster,
                               const std::function<Outcome()>& bring_in_needed) {
  if (cluster.empty()) return bring_in_needed();
  const Disk::Batch batch(vm_.machine.disk);
  Outcome outcome = bring_in_needed();
  if (!outcome) return outcome;
  u64 count = 0;
  for (const PageRef& page : cluster) count += ahead_.read(*page) ? 1 : 0;
  if (count > 0) vm_.events.emit(event::Mechanism{"prepage.pages", count});
  return outcome;
}

FaultResult Prepager::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  const auto page_after = [&](u64 distance) {
    const Vpn vpn = fault.vpn + distance;
    return fault.region.range.contains(vpn) ? ReadAhead::page_at(fault.space, vpn) : nullptr;
  };
  return with_cluster(choose(page_after, fault.region.advice), next);
}

bool Prepager::read(MemoryObject& file, u64 index, u64 /*pages*/, const std::function<bool()>& next) {
  const auto page_after = [&](u64 distance) {
    return index + distance < file.page_count() ? file.page(index + distance) : nullptr;
  };
  return with_cluster(choose(page_after, Advice::Normal), next);
}

// Picks the pages that go with page_after(0), and frees frames for them and for it.
std::vector<PageRef> Prepager::choose(const Neighbours& page_after, Advice advice) {
  const PageRef needed = page_after(0);
  if (!needed || !ReadAhead::is_on_disk(*needed)) return {};
  const u32 window = std::min(window_for(*needed, advice), vm_.frames.total() / 4);
  std::vector<PageRef> pages;
  for (u64 distance = 1; distance <= window && !vm_.heap->nearly_full(); ++distance) {
    if (PageRef page = page_after(distance); page && ReadAhead::is_on_disk(*page))
      pages.push_back(std::move(page));
  }
  pages.resize(ahead_.make_room(pages.size()));
  return pages;
}

// An adaptive window doubles while its pages are used, closes when they are not, and opens again when two
// reads in a row are of adjacent pages.
u32 Prepager::window_for(const Page& needed, Advice advice) {
  const ControlConfig& config = vm_.config.control;
  const bool in_sequence = needed.id == std::exchange(last_needed_, needed.id) + 1;
  const u32 earned = 2 * ahead_.take_used() + (in_sequence ? 1 : 0);
  if (advice != Advice::Normal) return advice == Advice::Sequential ? 2 * config.prepage : 0;
  return config.adaptive_prepage ? std::min(earned, config.prepage) : config.prepage;
}

}  // namespace faultline
