#include "kernel/mechanisms/direct_io.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

Result<u64> DirectIo::transfer(FileObject& file, u64 offset, VirtAddr address, u64 size,
                               Direction direction) {
  if (direction == Direction::FromFile) size = std::min(size, file.size() - std::min(file.size(), offset));
  // The host must have what was written through a mapping.
  TRY(file.sync(offset / vm_.machine.page_size.bytes(), vm_.machine.page_size.pages_for(offset + size)));
  u64 done = 0;
  Result<u64> moved = 0;
  while (done < size) {
    const u64 part = std::min(
        size - done, vm_.machine.page_size.bytes() - vm_.machine.page_size.offset_of(address + done));
    moved = move_page(file, offset + done, address + done, part, direction);
    done += moved.value_or(0);
    if (moved != part) break;
    if (gathered_ == kLargestRequest) submit();
  }
  submit();
  return done > 0 ? done : moved;
}

Result<u64> DirectIo::move_page(FileObject& file, u64 offset, VirtAddr address, u64 size,
                                Direction direction) {
  const bool to_memory = direction == Direction::FromFile;
  const Tlb::Entry* entry = vm_.machine.mmu.translate(vm_.machine.page_size.page_of(address),
                                                      to_memory ? Access::Write : Access::Read,
                                                      vm_.machine.page_size.offset_of(address));
  if (entry == nullptr) return fail(EFAULT);
  const Frame frame = entry->frame(vm_.machine.page_size.page_of(address));
  const PageId page = vm_.frames[frame].page->id;
  vm_.pager.pin(frame);
  pins_.push_back({frame, page, kNever});
  if (gathered_++ == 0)
    first_block_ = file_page_id(file.file_number(), offset / vm_.machine.page_size.bytes()).value;

  const std::span<u8> bytes =
      vm_.machine.ram.bytes(frame).subspan(vm_.machine.page_size.offset_of(address), size);
  if (to_memory) vm_.machine.cpu.forget_code(page);
  return to_memory ? file.peek(offset, bytes) : file.write_around(offset, bytes);
}

void DirectIo::submit() {
  if (gathered_ == 0) return;
  const Nanoseconds end = vm_.machine.disk.transfer(first_block_, gathered_);
  for (auto pin = pins_.rbegin(); pin != pins_.rend() && pin->until == kNever; ++pin) {
    pin->until = vm_.machine.ram.tag(pin->frame).ready_at = end;
  }
  vm_.pager.wait_until(end);
  vm_.events.emit(event::Mechanism{"direct_io.pages_pinned", std::exchange(gathered_, 0)});
}

void DirectIo::before_pageout() {
  if (!pins_.empty()) unpin_until(vm_.machine.clock.now());
}

bool DirectIo::wait_for_frames() {
  if (pins_.empty()) return false;
  submit();
  vm_.pager.wait_until(pins_.back().until);
  unpin_until(pins_.back().until);
  return true;
}

// A page that was freed meanwhile took its pins with it.
void DirectIo::unpin_until(Nanoseconds time) {
  for (; !pins_.empty() && pins_.front().until <= time; pins_.pop_front()) {
    const FrameInfo& info = vm_.frames[pins_.front().frame];
    if (info.pins > 0 && info.page->id == pins_.front().page) vm_.pager.unpin(pins_.front().frame);
  }
}

}  // namespace faultline
