#include "kernel/vm/address_space.hpp"

#include "kernel/vm/remapping.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

std::shared_ptr<AddressSpace> AddressSpace::create(Vm& vm) {
  return std::allocate_shared<AddressSpace>(
      std::pmr::polymorphic_allocator<>(vm.heap->cache(KernelHeap::Cache::AddressSpace)), vm);
}

AddressSpace::AddressSpace(Vm& owner)
    : vm(owner),
      layout(owner.layout),
      owned_table(owner.new_page_table(++owner.last_asid)),
      regions(layout.mappings, owner.heap->cache(KernelHeap::Cache::Region)),
      private_pages(owner.heap->cache(KernelHeap::Cache::PageMap)) {
  for (SpaceWatcher* watcher : vm.mechanisms.space_watchers) watcher->created(*this);
  vm.spaces.push_back(*this);
}

AddressSpace::~AddressSpace() {
  vm.peak_resident = std::max(vm.peak_resident, peak_resident);
  discard(kAllPages);
  if (vm.machine.mmu.table() == &table) vm.machine.mmu.switch_to(nullptr);
  if (vm.running == this) vm.running = nullptr;
  const auto& watchers = vm.mechanisms.space_watchers;  // Last first, since each may use those before it.
  for (auto watcher = watchers.rbegin(); watcher != watchers.rend(); ++watcher) (*watcher)->destroying(*this);
  vm.spaces.erase(vm.spaces.iterator_to(*this));
}

void AddressSpace::activate() {
  if (vm.running != nullptr) vm.running->earlier_run_time_ = vm.running->run_time();
  vm.running = this;
  activated_at_ = vm.machine.clock.instructions;
  vm.machine.mmu.switch_to(&table);
}

u64 AddressSpace::run_time() const {
  return earlier_run_time_ + (vm.running == this ? vm.machine.clock.instructions - activated_at_ : 0);
}

void AddressSpace::map(Region region) {
  discard(region.range);
  extract(region.range);
  insert(std::move(region));
}

void AddressSpace::unmap(PageRange range) {
  discard(range);
  table.prune(range);
  if (!extract(range).empty()) vm.events.emit(event::Unmap{range});
}

void AddressSpace::change(PageRange range, const std::function<void(Region&)>& edit) {
  for (Region& region : extract(range)) {
    const Protection protection = region.protection;
    const bool locked = region.locked;
    edit(region);
    if (region.protection != protection) protect_entries(*this, region);
    if (region.locked != locked) lock_entries(*this, region);
    insert(std::move(region));
  }
}

void AddressSpace::move_pages(PageRange from, Vpn to) {
  for (SpaceWatcher* watcher : vm.mechanisms.space_watchers) watcher->moving(*this, from, to);
  table.for_each_valid(from,
                       [&](Vpn vpn, Pte& pte) { vm.frames.move(*this, vpn, pte, to + (vpn - from.first)); });
  std::vector<std::pair<u64, PageRef>> moving;
  private_pages.for_each(from.first.value, from.end.value,
                         [&](u64 number, Page& page) { moving.emplace_back(number, &page); });
  private_pages.erase(from.first.value, from.end.value);
  for (auto& [number, page] : moving)
    private_pages.set((to + (Vpn(number) - from.first)).value, std::move(page));
}

void AddressSpace::discard(PageRange range) {
  unmap_entries(range);
  for (SpaceWatcher* watcher : vm.mechanisms.space_watchers) watcher->discarded(*this, range);
  private_pages.erase(range.first.value, range.end.value);
}

void AddressSpace::unmap_entries(PageRange range) {
  for (SpaceWatcher* watcher : vm.mechanisms.space_watchers) watcher->unmapping(*this, range);
  table.for_each_valid(range, [&](Vpn vpn, Pte& pte) { vm.pager.unmap(*this, vpn, pte); });
}

const Region* AddressSpace::region_for_access(Vpn vpn) {
  const Region* region = regions.at_or_above(vpn);
  if (region == nullptr || region->range.first <= vpn) return region;

  const bool may_grow = region->grows_down && region->range.end - vpn <= stack_limit &&
                        vpn >= layout.user.first + layout.stack_guard_pages &&
                        regions.is_free({vpn - layout.stack_guard_pages, vpn});
  if (!may_grow) return nullptr;
  Region growth = *region;
  growth.range = {vpn, region->range.first};
  insert(std::move(growth));
  return regions.find(vpn);
}

PageRef AddressSpace::page_at(const Region& region, Vpn vpn) {
  if (Page* own = private_pages.find(vpn.value)) return own;
  if (region.object) return region.object->page(region.object_index(vpn));
  PageRef page = vm.pager.new_anonymous_page();
  private_pages.set(vpn.value, page);
  return page;
}

Page* AddressSpace::existing_page(const Region& region, Vpn vpn) const {
  if (Page* own = private_pages.find(vpn.value)) return own;
  return region.object ? region.object->pages().find(region.object_index(vpn)) : nullptr;
}

bool AddressSpace::peek(VirtAddr address, std::span<u8> destination) const {
  while (!destination.empty()) {
    const Region* region = regions.find(page_size.page_of(address));
    if (region == nullptr) return false;
    const std::span<u8> part =
        destination.first(std::min(destination.size(), page_size.bytes() - page_size.offset_of(address)));
    const Page* page = existing_page(*region, page_size.page_of(address));
    if (page != nullptr && page->frame) {
      std::ranges::copy(vm.machine.ram.bytes(*page->frame).subspan(page_size.offset_of(address), part.size()),
                        part.begin());
    } else {
      PageBuffer bytes(page_size);
      const Result<> read =
          page != nullptr  ? vm.pager.peek(*page, bytes)
          : region->object ? region->object->load(region->object_index(page_size.page_of(address)), bytes)
                           : Result<>();
      if (!read) return false;
      std::ranges::copy(std::span(bytes).subspan(page_size.offset_of(address), part.size()), part.begin());
    }
    address += part.size();
    destination = destination.subspan(part.size());
  }
  return true;
}

void AddressSpace::insert(Region region) {
  if (region.locked) locked_pages += region.range.size();
  vm.events.emit(event::Map{region.range, region.protection, region.shared,
                            region.object ? region.object->file_number() : 0, region.object_page,
                            region.name});
  regions.insert(std::move(region));
}

std::vector<Region> AddressSpace::extract(PageRange range) {
  std::vector<Region> parts = regions.extract(range);
  for (const Region& part : parts) locked_pages -= part.locked ? part.range.size() : 0;
  return parts;
}

}  // namespace faultline
