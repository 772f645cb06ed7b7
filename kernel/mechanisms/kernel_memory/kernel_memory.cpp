#include "kernel/mechanisms/kernel_memory/kernel_memory.hpp"

#include <stdexcept>

#include "kernel/vm/vm.hpp"

namespace faultline {

KernelMemory::KernelMemory(Vm& vm)
    : KernelMemory(vm.config.memory.kernel_pages, vm.machine.page_size, vm.events) {
  vm.heap = this;
}

KernelMemory::KernelMemory(u32 pages, PageSize page_size, EventBus& events)
    : events_(events),
      page_size_(page_size),
      pool_(pages * page_size.bytes(), "cannot reserve the kernel's memory"),
      buddy_(pages) {
  for (const char* name : {"page_table", "table_alias", "page", "page_map", "region", "address_space"})
    caches_.emplace_back(name, *this->pages(), page_size);
}

void* KernelMemory::do_allocate(std::size_t bytes, std::size_t /*alignment*/) {
  const unsigned order = BuddyAllocator::order_for(page_size_.pages_for(bytes));
  const u64 splits = buddy_.splits();
  const std::optional<u64> first = buddy_.allocate(order);
  if (!first) throw std::runtime_error("the kernel's own memory is full: raise --kernel-memory");
  events_.emit(event::Mechanism{"kernel_memory.pages_taken", u64{1} << order});
  if (buddy_.splits() > splits)
    events_.emit(event::Mechanism{"kernel_memory.splits", buddy_.splits() - splits});
  note_peak();
  return pool_.page(*first, page_size_).data();
}

void KernelMemory::do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) {
  const unsigned order = BuddyAllocator::order_for(page_size_.pages_for(bytes));
  const u64 merges = buddy_.merges();
  buddy_.release(static_cast<u64>(static_cast<u8*>(block) - pool_.data()) / page_size_.bytes(), order);
  events_.emit(event::Mechanism{"kernel_memory.pages_returned", u64{1} << order});
  if (buddy_.merges() > merges)
    events_.emit(event::Mechanism{"kernel_memory.merges", buddy_.merges() - merges});
}

void KernelMemory::note_peak() {
  const u64 used = pool_.size() / page_size_.bytes() - buddy_.free_units();
  if (used <= peak_.pages) return;
  events_.emit(event::Mechanism{"kernel_memory.peak_pages", used - peak_.pages});
  peak_ = {used, {}, buddy_.free_blocks()};
  for (const SlabCache& slabs : caches_) peak_.caches.push_back(slabs.usage());
}

}  // namespace faultline
