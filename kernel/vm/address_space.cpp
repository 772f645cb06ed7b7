#include "kernel/vm/address_space.hpp"

#include "emulator/radix_table.hpp"
#include "kernel/vm/remapping.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

namespace {

using Cache = KernelMemory::Cache;

std::unique_ptr<PageTable> new_page_table(Vm& vm) {
  KernelMemory& memory = vm.kernel_memory;
  if (!vm.config.memory.inverted_table)
    return std::make_unique<RadixTable>(++vm.last_asid, memory.cache(Cache::PageTable));
  if (!vm.inverted_table)
    vm.inverted_table.emplace(vm.frames.total(), memory.pages(), memory.cache(Cache::Alias));
  return std::make_unique<HashedTable::View>(++vm.last_asid, *vm.inverted_table);
}

// The NUMA node that is home to the fewest.
u32 quietest_node(const Vm& vm) {
  std::vector<u32> residents(vm.machine.mmu.numa.nodes());
  if (residents.size() == 1) return 0;
  for (const AddressSpace& space : vm.spaces) ++residents[space.table.home_node];
  return static_cast<u32>(std::ranges::min_element(residents) - residents.begin());
}

}  // namespace

std::shared_ptr<AddressSpace> AddressSpace::create(Vm& vm) {
  return std::allocate_shared<AddressSpace>(
      std::pmr::polymorphic_allocator<>(vm.kernel_memory.cache(Cache::AddressSpace)), vm);
}

AddressSpace::AddressSpace(Vm& owner)
    : vm(owner),
      owned_table(new_page_table(owner)),
      regions(layout::kMappings, owner.kernel_memory.cache(Cache::Region)),
      private_pages(owner.kernel_memory.cache(Cache::PageMap)) {
  table.home_node = quietest_node(vm);
  if (vm.config.control.needs_working_sets()) working_set.emplace(vm.config.control.window);
  swapped_at = vm.machine.clock.now();
  vm.spaces.push_back(*this);
}

AddressSpace::~AddressSpace() {
  discard(layout::kUser);
  if (vm.machine.mmu.table() == &table) vm.machine.mmu.switch_to(nullptr);
  if (vm.running == this) vm.running = nullptr;
  if (FrameAllocator* allocator = vm.replacement.allocator()) allocator->retire(*this);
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
  move_entries(*this, from, to);
  if (working_set) working_set->move(from, to);
  std::vector<std::pair<u64, PageRef>> moving;
  private_pages.for_each(from.first.value, from.end.value,
                         [&](u64 number, Page& page) { moving.emplace_back(number, &page); });
  private_pages.erase(from.first.value, from.end.value);
  for (auto& [number, page] : moving)
    private_pages.set((to + (Vpn(number) - from.first)).value, std::move(page));
}

void AddressSpace::discard(PageRange range) {
  unmap_entries(range);
  if (working_set) working_set->forget(range);
  private_pages.erase(range.first.value, range.end.value);
}

void AddressSpace::unmap_entries(PageRange range) {
  table.for_each_valid(range, [&](Vpn vpn, Pte& pte) {
    if (pte.huge && vpn == huge_page_of(vpn) && vpn + kPagesPerHugePage <= range.end)
      vm.frames.dissolve({this, vpn, &pte});
    vm.pager.unmap(*this, vpn, pte);
  });
}

const Region* AddressSpace::region_for_access(Vpn vpn) {
  const Region* region = regions.at_or_above(vpn);
  if (region == nullptr || region->range.first <= vpn) return region;

  const bool may_grow = region->grows_down && region->range.end - vpn <= stack_limit &&
                        vpn >= layout::kUser.first + layout::kStackGuardPages &&
                        regions.is_free({vpn - layout::kStackGuardPages, vpn});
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
    const Region* region = regions.find(address.page());
    if (region == nullptr) return false;
    const std::span<u8> part = destination.first(std::min(destination.size(), kPageSize - address.offset()));
    const Page* page = existing_page(*region, address.page());
    if (page != nullptr && page->frame) {
      std::ranges::copy(vm.machine.ram.bytes(*page->frame).subspan(address.offset(), part.size()),
                        part.begin());
    } else {
      std::array<u8, kPageSize> bytes{};
      const Result<> read = page != nullptr ? vm.pager.peek(*page, bytes)
                            : region->object
                                ? region->object->load(region->object_index(address.page()), bytes)
                                : Result<>();
      if (!read) return false;
      std::ranges::copy(std::span(bytes).subspan(address.offset(), part.size()), part.begin());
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
