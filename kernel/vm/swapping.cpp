// How a page's bytes move between its frame and the disk.
//
//   the page is            on the way out it is      on the way in it is
//   a file's               written there if dirty    read from its file
//   anonymous, with slot   written there if dirty    read from its slot
//   anonymous, with none   given a slot if dirty     filled with zeros
//
// A page keeps its slot when it comes back in, so that while it stays clean it need not be written again.
#include <algorithm>
#include <faultline/paging.hpp>

namespace faultline::paging {

// Gives a slot that nobody holds, or nothing if swap is full. Released slots are used before new ones.
std::optional<SwapSlot> allocate_slot(Slots slots) {
  if (!slots.released.empty()) {
    const SwapSlot slot = slots.released.back();
    slots.released.pop_back();
    return slot;
  }
  if (slots.ever_used == slots.capacity) return std::nullopt;
  return SwapSlot(slots.ever_used++);
}

// Makes a slot available again.
void release_slot(Slots slots, SwapSlot slot) { slots.released.push_back(slot); }

// Puts the bytes of a page that has no frame into `frame`, and tells where they came from. Gives nothing if
// its file cannot be read.
std::optional<FillSource> page_in(Vm& vm, Page& page, Frame frame) {
  if (is_file_page(page)) return read_from_file(page, frame) ? std::optional(FillSource::File) : std::nullopt;
  if (slot_of(page)) {
    read_from_swap(page, frame);
    return FillSource::Swap;
  }
  std::fill_n(bytes_of(vm, frame).data(), page_size(vm), u8{0});
  return FillSource::Zeros;
}

// Removes every page-table entry that points at the frame.
void unmap_everywhere(Vm& vm, Frame frame) {
  while (const u32 count = mapping_count(vm, frame)) {
    const Mapping last = mapping_of(vm, frame, count - 1);
    unmap(last.space, last.vpn, last.pte);
  }
}

// Writes a dirty frame's page to its file or to swap, and leaves the frame clean. Gives false, and changes
// nothing, if the page needs a slot and there is none.
bool write_back(Vm& vm, Frame frame) {
  Page& page = page_of(vm, frame);
  if (!is_file_page(page) && !slot_of(page)) slot_of(page) = find_slot(vm);
  if (!is_file_page(page) && !slot_of(page)) return false;
  clear_dirty(vm, frame);
  is_file_page(page) ? write_to_file(page, frame) : write_to_swap(page, frame);
  return true;
}

// Moves a frame that the policy has let go of to the free pool, losing no data and writing only what is
// dirty. If swap has no room for its page, strands the frame instead, still mapped.
void page_out(Vm& vm, Frame frame, Eviction eviction) {
  if (is_dirty(vm, frame) && !write_back(vm, frame)) return strand(vm, frame);
  unmap_everywhere(vm, frame);
  put_in_pool(vm, frame, eviction);
}

}  // namespace faultline::paging
