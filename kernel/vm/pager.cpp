// A page's way into memory, and the end of its life. The way out is in eviction.cpp.
#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

std::pmr::polymorphic_allocator<Page> page_memory(Vm& vm) { return vm.heap->cache(KernelHeap::Cache::Page); }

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
  note_wanted(page, access);
  FaultKind kind = FaultKind::Minor;
  if (!page.frame) {
    kind = fault_kind_for(TRY(load(page, Need::Now)));
  } else if (rescue_if_free(page)) {
    kind = FaultKind::Reclaim;
  }
  mark_accessed(*page.frame, access);
  return kind;
}

Result<> Pager::bring_in_copy(Page& page, ConstPageBytes contents, Access access) {
  note_wanted(page, access);
  vm_.replacement.miss(page);
  const Frame frame = TRY(take_frame());
  copy_page(contents, vm_.machine.ram.bytes(frame));
  install(page, frame, FillSource::Copy, Need::Now);
  mark_accessed(frame, access);
  return {};
}

void Pager::note_wanted(const Page& page, Access access) {
  vm_.replacement.reference(page, access);
  for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->page_wanted(page);
}

Result<FillSource> Pager::load(Page& page, Need need) {
  vm_.replacement.miss(page);
  const Frame frame = TRY(take_frame());
  const Result<FillSource> source = fill(page, frame);
  if (source) {
    install(page, frame, *source, need);
  } else {
    vm_.frames.put_empty(frame);
  }
  return source;
}

Result<> Pager::peek(const Page& page, PageBytes destination) const {
  if (page.frame) {
    copy_page(vm_.machine.ram.bytes(*page.frame), destination);
  } else if (page.slot) {
    copy_page(vm_.swap.read(*page.slot), destination);
  } else if (page.file != nullptr) {
    return page.file->load(file_index_of(page.id), destination);
  } else if (const PageStore* store = store_of(page)) {
    store->peek(page, destination);
  } else {
    std::ranges::fill(destination, 0);
  }
  return {};
}

PageStore* Pager::store_of(const Page& page) const {
  const auto& stores = vm_.mechanisms.stores;
  const auto found = std::ranges::find_if(stores, [&](const PageStore* store) { return store->holds(page); });
  return found == stores.end() ? nullptr : *found;
}

// Direct reclaim: no frame is free, so the fault must free one itself. Returns false if there is no way to.
bool Pager::reclaim() {
  return std::ranges::any_of(vm_.mechanisms.stores, &PageStore::flush) || evict_one(Evictor::Fault) ||
         std::ranges::any_of(vm_.mechanisms.daemons, &Daemon::wait_for_frames);
}

Result<Frame> Pager::take_frame() {
  const std::optional<Frame> frame = vm_.steps.allocate_frame(vm_);
  return frame ? Result<Frame>(*frame) : fail(ENOMEM);
}

void Pager::drop_unwanted_pool() {
  while (!vm_.config.memory.pageout && vm_.frames.pooled_count() > 0)
    vm_.frames.put_empty(vm_.steps.recycle_oldest_pooled(vm_));
}

// Puts the bytes of a page that has no frame into `frame`, and tells where they came from.
Result<FillSource> Pager::fill(Page& page, Frame frame) {
  if (PageStore* store = store_of(page)) {
    store->peek(page, vm_.machine.ram.bytes(frame));
    vm_.frames[frame].dirty = true;  // These will be the only copy.
    return store->hand_back(page);
  }
  const std::optional<FillSource> source = vm_.steps.page_in(vm_, page, frame);
  return source ? Result<FillSource>(*source) : fail(EIO);
}

void Pager::install(Page& page, Frame frame, FillSource source, Need need) {
  for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->frame_vacated(frame);
  FrameInfo& info = vm_.frames[frame];
  info.page = &page;
  info.referenced = false;
  page.frame = frame;
  vm_.machine.ram.tag(frame).page = page.id;
  if (source == FillSource::Zeros || source == FillSource::Copy)
    vm_.machine.clock.faulting += vm_.config.costs.fill;

  vm_.replacement.admit(frame);
  vm_.events.emit(event::Fill{page.id, frame, source, need == Need::Later});
}

bool Pager::rescue_if_free(Page& page) { return vm_.steps.rescue(vm_, page); }

// Takes a reclaimable frame from whoever has it.
void Pager::take_back(Frame frame, PageStore::Unpark why) {
  if (vm_.frames[frame].state == FrameState::Pooled) return vm_.frames.take_from_pool(frame);
  for (PageStore* store : vm_.mechanisms.stores) store->unpark(frame, why);
}

// Does for the kernel's access what the MMU would: sets the bits, and waits for a frame in transit.
void Pager::mark_accessed(Frame frame, Access access) {
  for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->frame_used(frame);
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
    if (is_reclaimable(state)) take_back(*page.frame, PageStore::Unpark::Freed);
    for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->frame_vacated(*page.frame);
    vm_.frames.put_empty(*page.frame);
  }
  discard_stored_copy(page);
}

void Pager::discard_stored_copy(Page& page) {
  if (page.slot) vm_.swap.release(*std::exchange(page.slot, std::nullopt));
  if (PageStore* store = store_of(page)) store->discard(page);
}

void Pager::wait_until(Nanoseconds time) {
  if (time <= vm_.machine.clock.now()) return;
  debt_ = std::max(debt_, time);
  vm_.machine.cpu.interrupt_within(0);
}

Nanoseconds Pager::owed() const { return debt_ - std::min(debt_, vm_.machine.clock.now()); }

}  // namespace faultline
