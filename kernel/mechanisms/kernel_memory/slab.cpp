#include "kernel/mechanisms/kernel_memory/slab.hpp"

#include <bit>
#include <stdexcept>
#include <utility>

namespace faultline {

SlabUsage SlabCache::usage() const {
  SlabUsage usage = usage_;
  usage.partial = partial_.size();
  usage.empty = empty_ != nullptr ? 1 : 0;
  usage.full = slabs_.size() - usage.partial - usage.empty;
  return usage;
}

void* SlabCache::do_allocate(std::size_t bytes, std::size_t alignment) {
  if (usage_.object_size == 0) choose_layout(bytes, alignment);
  if (bytes > usage_.object_size) throw std::logic_error("a slab cache holds objects of one size");
  if (partial_.empty()) partial_.insert(empty_ != nullptr ? std::exchange(empty_, nullptr) : new_slab());

  Slab& slab = slabs_.at(*partial_.begin());
  void* object = std::exchange(slab.first_free, *static_cast<void**>(slab.first_free));
  if (++slab.used == usage_.objects_per_slab) partial_.erase(partial_.begin());
  ++usage_.objects;
  return object;
}

void SlabCache::do_deallocate(void* object, std::size_t /*bytes*/, std::size_t /*alignment*/) {
  const auto place = std::prev(slabs_.upper_bound(static_cast<u8*>(object)));
  auto& [start, slab] = *place;
  *static_cast<void**>(object) = std::exchange(slab.first_free, object);
  --usage_.objects;
  partial_.insert(start);
  if (--slab.used > 0) return;

  partial_.erase(start);
  if (empty_ == nullptr) {
    empty_ = start;
  } else {
    pages_.deallocate(start, usage_.pages_per_slab * page_size_.bytes());
    slabs_.erase(place);
  }
}

// The smallest slab that wastes at most an eighth of itself.
void SlabCache::choose_layout(u64 bytes, u64 alignment) {
  const u64 unit = std::max(alignment, sizeof(void*));
  usage_.object_size = (bytes + unit - 1) / unit * unit;
  u64 size = std::bit_ceil(std::max(usage_.object_size, page_size_.bytes()));
  while (size % usage_.object_size > size / 8) size *= 2;
  usage_.pages_per_slab = size / page_size_.bytes();
  usage_.objects_per_slab = size / usage_.object_size;
}

u8* SlabCache::new_slab() {
  auto* start = static_cast<u8*>(pages_.allocate(usage_.pages_per_slab * page_size_.bytes()));
  Slab& slab = slabs_[start];
  for (u64 i = usage_.objects_per_slab; i-- > 0;) {
    void* object = start + i * usage_.object_size;
    *static_cast<void**>(object) = std::exchange(slab.first_free, object);
  }
  return start;
}

}  // namespace faultline
