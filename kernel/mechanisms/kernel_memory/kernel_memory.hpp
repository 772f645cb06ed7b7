#pragma once

#include <deque>

#include "emulator/devices/host_memory.hpp"
#include "kernel/event_bus.hpp"
#include "kernel/mechanisms/common/buddy.hpp"
#include "kernel/mechanisms/kernel_memory/slab.hpp"
#include "kernel/vm/mechanism.hpp"
#include "kernel/vm/support/kernel_heap.hpp"

namespace faultline {

// Keeps the kernel's page tables and descriptors in slab caches, over a buddy allocator, over a pool of pages
// apart from the frames.
class KernelMemory final : public Mechanism, public KernelHeap, private std::pmr::memory_resource {
 public:
  struct Usage {
    u64 pages = 0;
    std::vector<SlabUsage> caches;
    std::vector<u64> free_blocks;  // By order.
  };

  explicit KernelMemory(Vm& vm);
  KernelMemory(u32 pages, PageSize page_size, EventBus& events);

  std::pmr::memory_resource* cache(Cache which) override { return &caches_[static_cast<std::size_t>(which)]; }
  std::pmr::memory_resource* pages() override { return this; }
  bool nearly_full() const override { return buddy_.free_units() < kReserve; }
  const Usage& at_peak() const { return peak_; }

 private:
  static constexpr u64 kReserve = 16;

  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
  void note_peak();

  EventBus& events_;
  const PageSize page_size_;
  HostMemory pool_;
  BuddyAllocator buddy_;
  std::deque<SlabCache> caches_;
  Usage peak_;
};

}  // namespace faultline
