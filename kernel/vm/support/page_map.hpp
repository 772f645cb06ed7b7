#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory_resource>

#include "kernel/vm/page.hpp"

namespace faultline {

// A sparse array of pages. Its size follows the pages in it, not their numbers.
class PageMap {
 public:
  explicit PageMap(std::pmr::memory_resource* memory = std::pmr::new_delete_resource()) : chunks_(memory) {}

  Page* find(u64 index) const;
  void set(u64 index, PageRef page);
  // Drops the pages from `first` up to `end`.
  void erase(u64 first, u64 end);
  void for_each(u64 first, u64 end, const std::function<void(u64, Page&)>& visit) const;
  bool any_in(u64 first, u64 end) const;
  u64 size() const { return size_; }

 private:
  static constexpr u64 kChunkSize = 64;
  struct Chunk {
    std::array<PageRef, kChunkSize> pages;
    u32 used = 0;
  };

  std::pmr::map<u64, Chunk> chunks_;
  u64 size_ = 0;
};

}  // namespace faultline
