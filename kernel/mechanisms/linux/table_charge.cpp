#include "kernel/mechanisms/linux/table_charge.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

// This comes first, since taking a frame may evict any page.
FaultResult TableCharge::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  charge(fault.space, fault.space.page_size.pages_for(fault.space.table.bytes()));
  // However small memory is, most of it is left for pages.
  const u64 before = frames_.size();
  while (frames_.size() < std::min<u64>(owed_, vm_.frames.total() / 4)) {
    const Result<Frame> frame = vm_.pager.take_frame();
    if (!frame) break;
    vm_.frames[*frame].state = FrameState::Kernel;
    frames_.push_back(*frame);
  }
  if (frames_.size() > before)
    vm_.events.emit(event::Mechanism{"page_tables.frames_taken", frames_.size() - before});
  return next();
}

void TableCharge::destroying(AddressSpace& space) {
  charge(space, 0);
  charged_.erase(&space);
}

void TableCharge::charge(const AddressSpace& space, u64 pages) {
  owed_ += pages - std::exchange(charged_[&space], pages);
  for (; frames_.size() > owed_; frames_.pop_back()) vm_.frames.put_empty(frames_.back());
}

}  // namespace faultline
