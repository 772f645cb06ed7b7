// A page's way out of memory: written back if it is dirty, unmapped, and left in the free pool.
#include <stdexcept>

#include <algorithm>
#include <system_error>

#include "kernel/vm/vm.hpp"

namespace faultline {

bool Pager::evict_one(Evictor by) {
  retry_stranded();
  while (const std::optional<Victim> victim = vm_.replacement.choose_victim()) {
    const u32 free_before = vm_.frames.free_count();
    send_away(victim->frame, by, victim->why);
    if (vm_.frames.free_count() > free_before) return true;
  }
  return false;
}

void Pager::evict(Frame frame, Evictor by, std::string_view why) {
  vm_.replacement.forget(frame);
  send_away(frame, by, why);
}

void Pager::send_away(Frame frame, Evictor by, std::string_view why) {
  if (!compress(frame, by, why) && !buffer(frame, by, why)) page_out(frame, by, why);
}

// Offers a victim to the modified list, which puts off its write.
bool Pager::buffer(Frame frame, Evictor by, std::string_view why) {
  if (!vm_.modified.wants(frame, by)) return false;
  unmap_everywhere(frame);
  vm_.machine.clock.faulting += vm_.config.costs.eviction;
  vm_.events.emit(event::Evict{vm_.frames[frame].page->id, frame, by, why, vm_.replacement.hand()});
  vm_.modified.add(frame);
  return true;
}

// Offers a victim to the compressed pool, if it would otherwise be written to swap.
bool Pager::compress(Frame frame, Evictor by, std::string_view why) {
  const Page& page = *vm_.frames[frame].page;
  if (!vm_.compressed.enabled() || page.file != nullptr || !vm_.frames.dirty(frame)) return false;
  return vm_.compressed.store(frame, [&] {
    unmap_everywhere(frame);
    vm_.events.emit(event::Evict{page.id, frame, by, why, vm_.replacement.hand()});
  });
}

// Frees a frame that the policy has let go of. If swap has no room for its page, strands it instead.
void Pager::page_out(Frame frame, Evictor by, std::string_view why) {
  // TODO: Write the page back if vm_.frames.dirty(frame). If that fails, set the frame's state to
  // FrameState::Stranded, add it to stranded_, and stop. Otherwise take away its mappings,
  // vm_.frames.put_in_pool(frame), and end with these lines:
  //
  //   vm_.machine.clock.faulting += vm_.config.costs.eviction;
  //   vm_.events.emit(event::Evict{vm_.frames[frame].page->id, frame, by, why, vm_.replacement.hand()});
  throw std::logic_error("Pager::page_out() is not written yet");
}

// A page keeps its slot when it comes back in, so that while it stays clean it need not be written again.
bool Pager::write_back(Frame frame) {
  // TODO: The page is *vm_.frames[frame].page, and its bytes are vm_.machine.ram.bytes(frame).
  // A file's page goes to page.file->store(file_index_of(page.id), bytes); throw if that fails.
  // Any other goes to vm_.swap.bytes(its slot); then call remember_slot(frame). If it has no slot,
  // find_slot() gives one, and if there is none the answer is false.
  // The frame is now clean: tell vm_.frames. End with these lines, which keep the time and the counts:
  //
  //   start_transfer(page, frame);
  //   vm_.events.emit(event::WriteBack{page.id, frame, page.slot});
  //   return true;
  throw std::logic_error("Pager::write_back() is not written yet");
}

void Pager::unmap_everywhere(Frame frame) {
  // TODO: vm_.frames[frame].mappings lists each entry that points at the frame: unmap() them all.
  // Take care: unmap() removes the mapping from that very list.
  throw std::logic_error("Pager::unmap_everywhere() is not written yet");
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
