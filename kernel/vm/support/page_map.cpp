#include "kernel/vm/support/page_map.hpp"

#include <algorithm>

namespace faultline {

Page* PageMap::find(u64 index) const {
  const auto chunk = chunks_.find(index / kChunkSize);
  return chunk == chunks_.end() ? nullptr : chunk->second.pages[index % kChunkSize].get();
}

void PageMap::set(u64 index, PageRef page) {
  Chunk& chunk = chunks_[index / kChunkSize];
  PageRef& place = chunk.pages[index % kChunkSize];
  if (!place) {
    ++chunk.used;
    ++size_;
  }
  place = std::move(page);
}

void PageMap::erase(u64 first, u64 end) {
  auto next = chunks_.lower_bound(first / kChunkSize);
  while (next != chunks_.end() && next->first * kChunkSize < end) {
    const u64 base = next->first * kChunkSize;
    Chunk& chunk = next->second;
    for (u64 index = std::max(first, base); index < std::min(end, base + kChunkSize); ++index) {
      if (!chunk.pages[index - base]) continue;
      chunk.pages[index - base].reset();
      --chunk.used;
      --size_;
    }
    next = chunk.used == 0 ? chunks_.erase(next) : std::next(next);
  }
}

bool PageMap::any_in(u64 first, u64 end) const {
  for (auto next = chunks_.lower_bound(first / kChunkSize);
       next != chunks_.end() && next->first * kChunkSize < end; ++next) {
    const u64 base = next->first * kChunkSize;
    for (u64 index = std::max(first, base); index < std::min(end, base + kChunkSize); ++index) {
      if (next->second.pages[index - base]) return true;
    }
  }
  return false;
}

void PageMap::for_each(u64 first, u64 end, const std::function<void(u64, Page&)>& visit) const {
  for (auto next = chunks_.lower_bound(first / kChunkSize); next != chunks_.end(); ++next) {
    const u64 base = next->first * kChunkSize;
    if (base >= end) return;
    for (u64 index = std::max(first, base); index < std::min(end, base + kChunkSize); ++index) {
      if (const PageRef& page = next->second.pages[index - base]) visit(index, *page);
    }
  }
}

}  // namespace faultline
