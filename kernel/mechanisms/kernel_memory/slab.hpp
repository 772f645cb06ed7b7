#pragma once

#include <map>
#include <memory_resource>
#include <set>
#include <string_view>

#include "emulator/types.hpp"

namespace faultline {

// One line of slabinfo.
struct SlabUsage {
  std::string_view name;
  u64 object_size = 0;
  u64 objects_per_slab = 0;
  u64 pages_per_slab = 0;
  u64 objects = 0;  // In use.
  u64 full = 0;
  u64 partial = 0;
  u64 empty = 0;
};

// Objects of one size, packed into slabs of whole pages. A partial slab is used before an empty one, and that
// before a new one, so that pages can go back.
class SlabCache final : public std::pmr::memory_resource {
 public:
  // The first object sets the size. Slabs come from `pages`.
  SlabCache(std::string_view name, std::pmr::memory_resource& pages, PageSize page_size)
      : pages_(pages), page_size_(page_size) {
    usage_.name = name;
  }

  SlabUsage usage() const;

 private:
  struct Slab {
    u64 used = 0;
    void* first_free = nullptr;  // Each free object holds the address of the next.
  };

  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* object, std::size_t bytes, std::size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  void choose_layout(u64 bytes, u64 alignment);
  u8* new_slab();

  std::pmr::memory_resource& pages_;
  const PageSize page_size_;
  SlabUsage usage_;
  std::map<u8*, Slab> slabs_;
  std::set<u8*> partial_;
  // One is kept, or an object that comes and goes would take and free a slab each time.
  u8* empty_ = nullptr;
};

}  // namespace faultline
