// A page's way into memory, and the end of its life. The way out is in eviction.cpp.
#include <stdexcept>

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

FaultKind kind_for(FillSource source) {
  constexpr std::array kKinds{FaultKind::ZeroFill, FaultKind::File, FaultKind::Swap, FaultKind::Cow,
                              FaultKind::Compressed};
  return kKinds[static_cast<std::size_t>(source)];
}

std::pmr::polymorphic_allocator<Page> page_memory(Vm& vm) {
  return vm.kernel_memory.cache(KernelMemory::Cache::Page);
}

}  // namespace

PageRef Page::create(Vm& vm, PageId id, FileObject* file) {
  return page_memory(vm).new_object<Page>(vm, id, file);
}
void Page::operator delete(Page* page, std::destroying_delete_t) {
  page_memory(page->vm).delete_object(page);
}
Page::~Page() { vm.pager.release(*this); }

PageRef Pager::new_anonymous_page() {
  PageRef page = Page::create(vm_, ++last_id_, nullptr);
  ++anonymous_pages_;
  return page;
}

Result<FaultKind> Pager::bring_in(Page& page, Access access) {
  vm_.replacement.reference(page, access);
  vm_.replacement.claim(page);
  FaultKind kind = FaultKind::Minor;
  if (!page.frame) {
    vm_.replacement.miss(page);
    const Frame frame = TRY(allocate_frame());
    const Result<FillSource> source = fill(page, frame);
    if (!source) {
      vm_.frames.put_empty(frame);
      return fail(source.error().code);
    }
    settle(page, frame, *source);
    kind = kind_for(*source);
  } else if (rescue_if_free(page)) {
    kind = FaultKind::Reclaim;
  }
  mark_accessed(*page.frame, access);
  return kind;
}

Result<> Pager::bring_in_copy(Page& page, ConstPageBytes contents, Access access) {
  vm_.replacement.reference(page, access);
  vm_.replacement.claim(page);
  vm_.replacement.miss(page);
  const Frame frame = TRY(allocate_frame());
  std::ranges::copy(contents, vm_.machine.ram.bytes(frame).begin());
  settle(page, frame, FillSource::Copy);
  mark_accessed(frame, access);
  return {};
}

void Pager::zero_fill_at(Page& page, Frame frame) {
  vm_.replacement.miss(page);
  std::ranges::fill(vm_.machine.ram.bytes(frame), 0);
  settle(page, frame, FillSource::Zeros);
}

bool Pager::read_ahead(Page& page) {
  if (!Prepager::is_on_disk(page) || vm_.frames.free_count() == 0) return false;
  vm_.replacement.miss(page);
  const Frame frame = *allocate_frame();
  const Result<FillSource> source = fill(page, frame);
  if (!source) {
    vm_.frames.put_empty(frame);
    return false;
  }
  settle(page, frame, *source, /*ahead=*/true);
  return true;
}

Result<> Pager::peek(const Page& page, PageBytes destination) const {
  if (page.frame) {
    std::ranges::copy(vm_.machine.ram.bytes(*page.frame), destination.begin());
  } else if (page.slot) {
    std::ranges::copy(vm_.swap.bytes(*page.slot), destination.begin());
  } else if (page.file != nullptr) {
    return page.file->load(file_index_of(page.id), destination);
  } else if (vm_.compressed.holds(page)) {
    vm_.compressed.load(page, destination);
  } else {
    std::ranges::fill(destination, 0);
  }
  return {};
}

// An empty frame if there is one; or else the pool's oldest; or else a modified page's or a victim's, by
// direct reclaim.
Result<Frame> Pager::allocate_frame() {
  // TODO: While vm_.frames.free_count() is 0, evict_one(Evictor::Fault); `return fail(ENOMEM)` if it cannot.
  // Then prefer vm_.frames.take_empty() to recycle_oldest_pooled(). This lab has no modified list.
  throw std::logic_error("Pager::allocate_frame() is not written yet");
}

void Pager::drop_unwanted_pool() {
  while (!vm_.config.memory.pageout && vm_.frames.pooled_count() > 0)
    vm_.frames.put_empty(recycle_oldest_pooled());
}

Frame Pager::recycle_oldest_pooled() {
  // TODO: Take vm_.frames.oldest_pooled() out of the pool with take_from_pool(). The frame and the page
  // that it holds point at each other (vm_.frames[frame].page and page.frame): part them.
  throw std::logic_error("Pager::recycle_oldest_pooled() is not written yet");
}

// Puts the bytes of a page that has no frame into `frame`, and tells where they came from.
Result<FillSource> Pager::fill(const Page& page, Frame frame) {
  TRY(peek(page, vm_.machine.ram.bytes(frame)));
  if (vm_.compressed.holds(page)) {
    vm_.compressed.erase(page);
    vm_.machine.clock.faulting += vm_.config.costs.decompression;
    return FillSource::Compressed;
  }
  if (!page.slot && page.file == nullptr) return FillSource::Zeros;
  start_transfer(page, frame);
  if (!page.slot) return FillSource::File;
  remember_slot(frame);
  return FillSource::Swap;
}

// Makes a newly filled frame the page's own.
void Pager::settle(Page& page, Frame frame, FillSource source, bool ahead) {
  FrameInfo& info = vm_.frames[frame];
  if (info.ahead) vm_.prepager.wasted(frame);
  info.ahead = ahead;
  info.page = &page;
  info.referenced = false;
  info.dirty = source == FillSource::Compressed;  // The pool no longer has it.
  page.frame = frame;
  vm_.machine.ram.tag(frame).page = page.id;
  if (source == FillSource::Zeros || source == FillSource::Copy)
    vm_.machine.clock.faulting += vm_.config.costs.fill;

  vm_.replacement.admit(frame);
  vm_.events.emit(event::Fill{page.id, frame, source, ahead});
}

bool Pager::rescue_if_free(Page& page) {
  // TODO: If the page has a frame whose state is FrameState::Pooled, take it back, and give true:
  // tell vm_.replacement.miss(page), take the frame from the pool, and vm_.replacement.admit() it.
  // If the page has a slot, call remember_slot(frame). Emit event::Rescue{page.id, frame}.
  throw std::logic_error("Pager::rescue_if_free() is not written yet");
}

void Pager::take_off_list(Frame frame) {
  vm_.frames[frame].state == FrameState::Pooled ? vm_.frames.take_from_pool(frame)
                                                : vm_.modified.remove(frame);
}

// Does for the kernel's access what the MMU would: sets the bits, and waits for a frame in transit.
void Pager::mark_accessed(Frame frame, Access access) {
  if (vm_.frames[frame].ahead) vm_.prepager.used(frame);
  vm_.frames[frame].referenced = true;
  if (access == Access::Write) vm_.frames[frame].dirty = true;
  wait_until(vm_.machine.ram.tag(frame).ready_at);
  if (vm_.daemon.has_work()) vm_.machine.cpu.interrupt_within(0);
}

// Locks a frame for the time that the disk takes to read or write it. Swap and each file lie apart on the
// disk.
void Pager::start_transfer(const Page& page, Frame frame) {
  vm_.machine.ram.tag(frame).ready_at =
      vm_.machine.disk.transfer(page.slot ? page.slot->value : page.id.value);
}

void Pager::pin(Frame frame) {
  FrameInfo& info = vm_.frames[frame];
  if (info.state == FrameState::Active) vm_.replacement.forget(frame);
  info.state = FrameState::Pinned;
  ++info.pins;
}

void Pager::unpin(Frame frame) {
  if (--vm_.frames[frame].pins == 0) vm_.replacement.admit(frame);
}

void Pager::unmap(AddressSpace& space, Vpn vpn, Pte& pte) {
  const Pte old = pte;
  vm_.frames.unmap(space, vpn, pte);
  if (old.locked) unpin(old.frame());
}

void Pager::release(Page& page) {
  if (page.file != nullptr && !page.frame) return;  // Its file still has it.
  vm_.events.emit(event::Free{page.id, page.frame, page.slot});
  if (page.file == nullptr) {
    --anonymous_pages_;
    vm_.replacement.note(Reference::Kind::Free, page.id);
    vm_.machine.cpu.forget_code(page.id);
  }
  if (page.frame) {
    unmap_everywhere(*page.frame);
    const FrameState state = vm_.frames[*page.frame].state;
    if (state == FrameState::Active) vm_.replacement.forget(*page.frame);
    if (is_reclaimable(state)) take_off_list(*page.frame);
    if (vm_.frames[*page.frame].ahead) vm_.prepager.wasted(*page.frame);
    vm_.frames.put_empty(*page.frame);
  }
  if (page.slot) vm_.swap.release(*page.slot);
  if (vm_.compressed.holds(page)) vm_.compressed.erase(page);
}

void Pager::wait_until(Nanoseconds time) {
  if (time <= vm_.machine.clock.now()) return;
  debt_ = std::max(debt_, time);
  vm_.machine.cpu.interrupt_within(0);
}

Nanoseconds Pager::owed() const { return debt_ - std::min(debt_, vm_.machine.clock.now()); }

}  // namespace faultline
