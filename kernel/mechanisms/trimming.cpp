#include "kernel/mechanisms/trimming.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {

Trimmer::Trimmer(Vm& vm) : vm_(vm), working_sets_(vm.require<WorkingSets>()) {}

void Trimmer::tick() {
  const ControlConfig& config = vm_.config.control;
  const u32 total = vm_.frames.total();
  const u32 free_goal = config.allocation == Allocation::WorkingSet ? total : config.trim_below.of(total);
  if (released_frames() >= free_goal) return;

  std::vector<AddressSpace*> spaces;
  for (AddressSpace& space : vm_.spaces) spaces.push_back(&space);
  std::ranges::stable_sort(spaces, std::greater(), &AddressSpace::resident);
  for (AddressSpace* space : spaces) trim(*space, free_goal);
  vm_.pager.drop_unwanted_pool();
}

u32 Trimmer::released_frames() const { return vm_.frames.free_count() + vm_.frames.parked_count(); }

// A shared page is only unmapped, and goes when its last user lets go of it.
void Trimmer::trim(AddressSpace& space, u32 free_goal) {
  const u32 least = vm_.config.control.min_frames.of(vm_.frames.total());
  const WorkingSet& working_set = working_sets_.of(space);
  u64 trimmed = 0;
  space.table.for_each_valid(kAllPages, [&](Vpn vpn, Pte& pte) {
    if (space.resident <= least || released_frames() >= free_goal) return;
    const FrameInfo& info = vm_.frames[pte.frame()];
    if (working_set.contains(vpn) || info.state != FrameState::Active) return;
    ++trimmed;
    if (info.mappings.size() > 1) return vm_.pager.unmap(space, vpn, pte);
    vm_.pager.evict(pte.frame(), Evictor::Trimmer, "it has left its process's working set");
  });
  if (trimmed > 0) vm_.events.emit(event::Mechanism{"working_set.trimmed", trimmed});
}

}  // namespace faultline
