#pragma once

#include <deque>

#include "emulator/host_memory.hpp"
#include "kernel/event_bus.hpp"
#include "kernel/vm/buddy.hpp"
#include "kernel/vm/slab.hpp"

namespace faultline {

// Where the kernel keeps its page tables and descriptors: slab caches, over a buddy allocator, over a pool of
// pages apart from the frames. With a pool of no pages, they all go on the host's heap instead, which is
// quicker.
class KernelMemory final : private std::pmr::memory_resource {
 public:
  enum class Cache : u8 { PageTable, Alias, Page, PageMap, Region, AddressSpace };

  struct Usage {
    u64 pages = 0;
    std::vector<SlabUsage> caches;
    std::vector<u64> free_blocks;  // By order.
  };

  KernelMemory(u32 pages, EventBus& events);

  std::pmr::memory_resource* cache(Cache which);
  // For what is too large for a slab.
  std::pmr::memory_resource* pages() { return pool_ ? this : std::pmr::new_delete_resource(); }

  // Whether one more fault or fork might not find room. An allocation that does not, throws.
  bool nearly_full() const { return pool_ && buddy_.free_units() < kReserve; }
  const Usage& at_peak() const { return peak_; }

 private:
  static constexpr u64 kReserve = 16;

  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
  void note_peak();

  EventBus& events_;
  std::optional<HostMemory> pool_;
  BuddyAllocator buddy_;
  std::deque<SlabCache> caches_;
  Usage peak_;
};

}  // namespace faultline
