// What <faultline/paging.hpp> offers to the steps of paging, in terms of the kernel's own classes.
#include <faultline/paging.hpp>
#include <system_error>

#include "kernel/vm/files/file_object.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline::paging {
namespace {

// Pages that were only ever read take no frame and no slot, but each has a descriptor. This bounds those.
constexpr u64 kSpareDescriptors = 1 << 22;

bool is_one_page_too_many(const Page& page) {
  const Vm& vm = page.vm;
  return vm.pager.anonymous_pages() > kSpareDescriptors + vm.frames.total() + vm.swap.capacity() + 1 &&
         !page.frame && !page.slot && page.file == nullptr;
}

Refusal refusal_for(Errno error) { return error.code == ENOMEM ? Refusal::OutOfMemory : Refusal::Unreadable; }

// A student's mistake is named, and is not left to become a crash somewhere else.
void expect(bool holds, const char* otherwise) {
  if (!holds) [[unlikely]]
    throw std::logic_error(otherwise);
}

void finish_write(const Page& page, Frame frame) {
  page.vm.pager.start_transfer(page, frame);
  page.vm.events.emit(event::WriteBack{page.id, frame, page.slot});
}

}  // namespace

// ---- Pages

PageRef::PageRef(Page& page) : page_(&page) { intrusive_ptr_add_ref(page_); }
PageRef::~PageRef() { intrusive_ptr_release(page_); }

u64 page_size(const Vm& vm) { return vm.machine.page_size.bytes(); }
Vm& vm_of(const AddressSpace& space) { return space.vm; }

PageRef new_anonymous_page(Vm& vm) { return PageRef(*vm.pager.new_anonymous_page()); }
u32 reference_count(const Page& page) { return page.use_count(); }
bool is_file_page(const Page& page) { return page.file != nullptr; }
std::optional<Frame> frame_of(const Page& page) { return page.frame; }
std::optional<SwapSlot>& slot_of(Page& page) { return page.slot; }

Outcome bring_in(Page& page, Access access) {
  if (is_one_page_too_many(page)) return Refusal::OutOfMemory;
  const Result<FaultKind> kind = page.vm.pager.bring_in(page, access);
  return kind ? Outcome(*kind, page) : refusal_for(kind.error());
}

Outcome bring_in_copy(Page& page, std::span<const u8> contents, Access access) {
  expect(contents.size() == page_size(page.vm), "bring_in_copy() needs exactly page_size() bytes");
  const Result<> brought = page.vm.pager.bring_in_copy(page, contents, access);
  return brought ? Outcome(FaultKind::Cow, page) : refusal_for(brought.error());
}

void forget_code(const Page& page) { page.vm.machine.cpu.forget_code(page.id); }

// ---- Regions and address spaces

const Region* region_for_access(AddressSpace& space, Vpn vpn) { return space.region_for_access(vpn); }
PageRange range_of(const Region& region) { return region.range; }
Protection protection_of(const Region& region) { return region.protection; }
bool is_shared(const Region& region) { return region.shared; }
bool is_locked(const Region& region) { return region.locked; }
bool has_object(const Region& region) { return region.object != nullptr; }

bool is_past_end(const Region& region, Vpn vpn) {
  expect(has_object(region), "is_past_end() needs a region that has an object");
  return region.object_index(vpn) >= region.object->page_count();
}

PageRef object_page(const Region& region, Vpn vpn) {
  expect(has_object(region), "object_page() needs a region that has an object");
  return PageRef(*region.object->page(region.object_index(vpn)));
}

Page* private_page(const AddressSpace& space, Vpn vpn) { return space.private_pages.find(vpn.value); }
void set_private_page(AddressSpace& space, Vpn vpn, Page& page) { space.private_pages.set(vpn.value, &page); }

void for_each_private_page(const AddressSpace& space, PageRange range,
                           const std::function<void(Vpn, Page&)>& visit) {
  space.private_pages.for_each(range.first.value, range.end.value,
                               [&](u64 number, Page& page) { visit(Vpn(number), page); });
}

Pte* valid_entry(AddressSpace& space, Vpn vpn) {
  Pte* pte = space.table.find(vpn);
  return pte != nullptr && pte->valid ? pte : nullptr;
}

Pte* entry_to_edit(AddressSpace& space, Vpn vpn) {
  Pte* pte = valid_entry(space, vpn);
  if (pte != nullptr) space.vm.frames.prepare_to_edit({&space, vpn, pte});
  return pte;
}

void invalidate_tlb(AddressSpace& space, Vpn vpn) {
  space.vm.machine.mmu.tlb.invalidate(space.table.asid(), vpn);
}

Pte& map_frame(AddressSpace& space, Vpn vpn, Frame frame, Protection protection) {
  return space.vm.frames.map(space, vpn, frame, protection);
}

void unmap(AddressSpace& space, Vpn vpn, Pte& pte) { space.vm.pager.unmap(space, vpn, pte); }

void pin(AddressSpace& space, Pte& pte) {
  pte.locked = true;
  space.vm.pager.pin(pte.frame());
}

u64 run_time(const AddressSpace& space) { return space.run_time(); }

void for_each_valid_entry(AddressSpace& space, const std::function<void(Vpn, Pte&)>& visit) {
  space.table.for_each_valid(kAllPages, visit);
}

void clear_referenced(AddressSpace& space, Vpn vpn, Pte& pte) {
  space.vm.frames.save_reference({&space, vpn, &pte});
}

// ---- Faults

bool is_exclusive(const Page& page) { return page.vm.steps.is_sole_owner(page); }

Outcome make_private_copy(AddressSpace& space, Vpn vpn, Page& original) {
  return space.vm.steps.copy_on_write(space, vpn, original);
}

// ---- Frames and swap

std::span<u8> bytes_of(Vm& vm, Frame frame) { return vm.machine.ram.bytes(frame); }

Page& page_of(Vm& vm, Frame frame) {
  expect(vm.frames[frame].page != nullptr, "page_of() needs a frame that holds a page");
  return *vm.frames[frame].page;
}

u32 mapping_count(const Vm& vm, Frame frame) { return static_cast<u32>(vm.frames[frame].mappings.size()); }

Mapping mapping_of(Vm& vm, Frame frame, u32 index) {
  expect(index < mapping_count(vm, frame),
         "mapping_of() needs an index below mapping_count(), which unmap() lowers");
  const auto& mapping = vm.frames[frame].mappings[index];
  return {*mapping.space, mapping.vpn, *mapping.pte};
}

bool is_dirty(const Vm& vm, Frame frame) { return vm.frames.dirty(frame); }
void clear_dirty(Vm& vm, Frame frame) { vm.frames.clear_dirty(frame); }
std::optional<SwapSlot> find_slot(Vm& vm) { return vm.pager.find_slot(); }

void drop_slot(Page& page) {
  if (page.slot) page.vm.swap.release(*std::exchange(page.slot, std::nullopt));
}

void read_from_swap(const Page& page, Frame frame) {
  expect(page.slot.has_value(), "read_from_swap() needs a page that has a slot");
  copy_page(page.vm.swap.read(*page.slot), bytes_of(page.vm, frame));
  page.vm.pager.start_transfer(page, frame);
  page.vm.pager.remember_slot(frame);
}

bool read_from_file(const Page& page, Frame frame) {
  expect(is_file_page(page), "read_from_file() needs a file's page");
  if (!page.file->load(file_index_of(page.id), bytes_of(page.vm, frame))) return false;
  page.vm.pager.start_transfer(page, frame);
  return true;
}

void write_to_swap(const Page& page, Frame frame) {
  expect(page.slot.has_value(), "write_to_swap() needs a page that has a slot");
  page.vm.swap.write(*page.slot, bytes_of(page.vm, frame));
  page.vm.pager.remember_slot(frame);
  finish_write(page, frame);
}

void write_to_file(const Page& page, Frame frame) {
  expect(is_file_page(page), "write_to_file() needs a file's page");
  const Result<> stored = page.file->store(file_index_of(page.id), bytes_of(page.vm, frame));
  if (!stored)
    throw std::system_error(stored.error().code, std::generic_category(), "cannot write a mapped file");
  finish_write(page, frame);
}

void put_in_pool(Vm& vm, Frame frame, Eviction eviction) {
  vm.frames.put_in_pool(frame);
  vm.machine.clock.faulting += vm.config.costs.eviction;
  vm.pager.announce_eviction(frame, eviction.by, eviction.why);
}

void strand(Vm& vm, Frame frame) { vm.pager.strand(frame); }

// ---- Free frames

u32 free_frames(const Vm& vm) { return vm.frames.free_count(); }
u32 evictable_frames(const Vm& vm) { return vm.replacement.candidates(); }
u32 low_watermark(const Vm& vm) { return vm.daemon.low_watermark(); }
u32 high_watermark(const Vm& vm) { return vm.daemon.high_watermark(); }

std::optional<Frame> take_empty_frame(Vm& vm) { return vm.frames.take_empty(); }
std::optional<Frame> oldest_pooled(const Vm& vm) { return vm.frames.oldest_pooled(); }

// To the steps, a frame that a mechanism has parked is as good as pooled.
bool is_pooled(const Vm& vm, Frame frame) { return is_reclaimable(vm.frames[frame].state); }

void take_from_pool(Vm& vm, Frame frame) {
  expect(is_pooled(vm, frame), "take_from_pool() needs a frame that is in the pool");
  vm.pager.take_back(frame, PageStore::Unpark::Rescued);
}

void leave_frame(Page& page) {
  page.vm.frames[page.frame.value()].page = nullptr;
  page.frame.reset();
  // The cache needs no record of a page that is only in its file.
  if (page.file != nullptr && page.use_count() == 1) page.file->forget(file_index_of(page.id));
}

void readmit(Page& page) {
  Vm& vm = page.vm;
  vm.replacement.miss(page);
  vm.replacement.admit(page.frame.value());
  if (page.slot) vm.pager.remember_slot(*page.frame);
  vm.events.emit(event::Rescue{page.id, *page.frame});
}

bool free_one_frame(Vm& vm, Evictor by) {
  return by == Evictor::Fault ? vm.pager.reclaim() : vm.pager.evict_one(by);
}
void report_daemon_wake(Vm& vm) { vm.daemon.report_wake(); }
void report_daemon_sleep(Vm& vm, u32 freed) { vm.daemon.report_sleep(freed); }

}  // namespace faultline::paging
