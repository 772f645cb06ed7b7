#pragma once

#include <memory_resource>

#include "emulator/types.hpp"

namespace faultline {

// Where the kernel keeps its page tables and descriptors, which is never in the frames. This one is the
// host's heap.
class KernelHeap {
 public:
  enum class Cache : u8 { PageTable, Alias, Page, PageMap, Region, AddressSpace };

  virtual ~KernelHeap() = default;
  // For objects of one kind.
  virtual std::pmr::memory_resource* cache(Cache /*which*/) { return std::pmr::new_delete_resource(); }
  // For what is larger than a page.
  virtual std::pmr::memory_resource* pages() { return std::pmr::new_delete_resource(); }
  // Whether one more fault or fork might not find room. An allocation that does not, throws.
  virtual bool nearly_full() const { return false; }
};

}  // namespace faultline
