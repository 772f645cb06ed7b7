#include "kernel/mechanisms/common/read_ahead.hpp"

#include "kernel/mechanisms/common/roles.hpp"
#include "kernel/vm/audit.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

PageRef ReadAhead::page_at(AddressSpace& space, Vpn vpn) {
  const Region* region = space.regions.find(vpn);
  if (region == nullptr || space.vm.heap->nearly_full()) return nullptr;
  const bool in_file = region->object && region->object->file_number() != 0 &&
                       region->object_index(vpn) < region->object->page_count();
  return in_file ? space.page_at(*region, vpn) : space.existing_page(*region, vpn);
}

bool ReadAhead::read(Page& page) {
  if (!is_on_disk(page) || vm_.frames.free_count() == 0 || !vm_.pager.load(page, Need::Later)) return false;
  unused_[*page.frame] = true;
  return true;
}

u64 ReadAhead::make_room(u64 pages) {
  if (pages == 0) return 0;
  if (auto* budget = vm_.mechanisms.find<FrameBudget>())
    pages = budget->claim_cluster(static_cast<u32>(pages));
  while (vm_.frames.free_count() <= pages && vm_.pager.evict_one(Evictor::Fault)) continue;
  return pages;
}

void ReadAhead::frame_used(Frame frame) {
  if (!std::exchange(unused_[frame], false)) return;
  ++used_;
  vm_.events.emit(event::Mechanism{"prepage.used", 1, vm_.machine.ram.tag(frame).page});
}

void ReadAhead::frame_vacated(Frame frame) {
  marked_[frame] = false;
  if (std::exchange(unused_[frame], false))
    vm_.events.emit(event::Mechanism{"prepage.wasted", 1, vm_.machine.ram.tag(frame).page});
}

void ReadAhead::audit() const {
  for (Frame frame(0); frame.value < vm_.frames.ever_used(); ++frame) {
    if (unused_.get(frame) && !vm_.frames[frame].mappings.empty())
      throw BrokenInvariant("frame " + std::to_string(frame.value) +
                            " is mapped, yet counts as read ahead and unused");
  }
}

}  // namespace faultline
