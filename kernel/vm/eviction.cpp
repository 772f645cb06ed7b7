// A page's way out of memory: the policy chooses it, and swapping.cpp then writes and unmaps it.
#include "kernel/vm/vm.hpp"

namespace faultline {

bool Pager::evict_one(Evictor by) {
  retry_stranded();
  while (const std::optional<Victim> victim = vm_.replacement.choose_victim()) {
    const u32 free_before = vm_.frames.free_count();
    evict_victim(victim->frame, by, victim->why);
    if (vm_.frames.free_count() > free_before) return true;
  }
  return false;
}

void Pager::evict(Frame frame, Evictor by, std::string_view why) {
  vm_.replacement.forget(frame);
  evict_victim(frame, by, why);
}

void Pager::evict_victim(Frame frame, Evictor by, std::string_view why) {
  for (PageStore* store : vm_.mechanisms.stores) {
    if (store->take_victim(frame, by, why)) return;
  }
  vm_.steps.page_out(vm_, frame, {by, why});
}

void Pager::announce_eviction(Frame frame, Evictor by, std::string_view why) {
  ++evictions_;
  vm_.events.emit(event::Evict{vm_.frames[frame].page->id, frame, by, why, vm_.replacement.hand()});
}

bool Pager::write_back(Frame frame) { return vm_.steps.write_back(vm_, frame); }
void Pager::unmap_everywhere(Frame frame) { vm_.steps.unmap_everywhere(vm_, frame); }

void Pager::strand(Frame frame) {
  vm_.frames[frame].state = FrameState::Stranded;
  stranded_.push_back(frame);
}

// A free slot or, if swap is full, one taken from a page that is also in memory.
std::optional<SwapSlot> Pager::find_slot() {
  if (const std::optional<SwapSlot> slot = vm_.swap.allocate()) return slot;
  while (!may_hold_slot_.empty()) {
    FrameInfo& info = vm_.frames[may_hold_slot_.back()];
    may_hold_slot_.pop_back();
    info.may_hold_slot = false;
    if (info.page == nullptr || !info.page->slot || info.state == FrameState::Pooled) continue;
    info.dirty = true;
    return std::exchange(info.page->slot, std::nullopt);
  }
  return std::nullopt;
}

void Pager::remember_slot(Frame frame) {
  if (!std::exchange(vm_.frames[frame].may_hold_slot, true)) may_hold_slot_.push_back(frame);
}

// Gives the policy back as many stranded frames as swap now has room for.
void Pager::retry_stranded() {
  for (u32 room = vm_.swap.capacity() - vm_.swap.used(); room > 0 && !stranded_.empty();
       stranded_.pop_back()) {
    if (vm_.frames[stranded_.back()].state != FrameState::Stranded) continue;
    vm_.replacement.admit(stranded_.back());
    --room;
  }
}

}  // namespace faultline
