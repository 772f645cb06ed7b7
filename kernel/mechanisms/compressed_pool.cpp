#include "kernel/mechanisms/compressed_pool.hpp"

#include <lz4.h>

#include <bit>
#include <cstring>

#include "kernel/vm/audit.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

CompressedPool::CompressedPool(Vm& vm)
    : vm_(vm),
      limit_(static_cast<u32>(u64{vm.frames.total()} * vm.config.memory.compress_percent / 100)),
      page_size_(vm.machine.page_size) {}

bool CompressedPool::take_victim(Frame frame, Evictor by, std::string_view why) {
  Page& page = *vm_.frames[frame].page;
  if (limit_ == 0 || page.file != nullptr || !vm_.frames.dirty(frame)) return false;
  std::array<char, kLargestPage.bytes()> packed;
  const auto page_bytes = static_cast<int>(page_size_.bytes());
  const auto size = static_cast<u32>(
      LZ4_compress_default(reinterpret_cast<const char*>(vm_.machine.ram.bytes(frame).data()), packed.data(),
                           page_bytes, page_bytes / 4 * 3));
  vm_.machine.clock.faulting += vm_.config.costs.compression;
  const u64 needed = (size + chunk_bytes_ - 1) / chunk_bytes_;
  if (size == 0 || !make_room(needed)) {
    vm_.events.emit(event::Mechanism{"compression.rejected", 1, page.id});
    return false;
  }

  vm_.pager.unmap_everywhere(frame);
  vm_.pager.announce_eviction(frame, by, why);
  page.frame.reset();
  if (page.slot) vm_.swap.release(*std::exchange(page.slot, std::nullopt));
  if (free_chunks_ >= needed) {
    vm_.frames.put_empty(frame);
  } else {
    // Memory is short, or nothing would be evicted. So the pool grows into the victim's own frame.
    vm_.frames[frame].page = nullptr;
    vm_.frames[frame].state = FrameState::Store;
    free_in_frame_[frame] = ~u32{0};
    free_chunks_ += kChunksPerFrame;
    ++frames_;
  }

  Entry& entry = by_age_.emplace_back(Entry{&page, size});
  for (u64 done = 0; done < size; done += chunk_bytes_) {
    std::memcpy(bytes(entry.chunks.emplace_back(take_chunk())), &packed[done],
                std::min(chunk_bytes_, size - done));
  }
  entries_.emplace(page.id, std::prev(by_age_.end()));
  vm_.events.emit(event::Mechanism{"compression.stored", 1, page.id});
  vm_.events.emit(event::Mechanism{"compression.bytes_stored", size});
  return true;
}

void CompressedPool::peek(const Page& page, PageBytes destination) const {
  const Entry& entry = *entries_.at(page.id);
  std::array<char, kLargestPage.bytes()> packed;
  for (u64 i = 0; i < entry.chunks.size(); ++i)
    std::memcpy(&packed[i * chunk_bytes_], bytes(entry.chunks[i]), chunk_bytes_);
  const auto page_bytes = static_cast<int>(page_size_.bytes());
  if (LZ4_decompress_safe(packed.data(), reinterpret_cast<char*>(destination.data()),
                          static_cast<int>(entry.size), page_bytes) != page_bytes) {
    throw BrokenInvariant("a compressed page was overwritten");
  }
}

FillSource CompressedPool::hand_back(const Page& page) {
  discard(page);
  vm_.machine.clock.faulting += vm_.config.costs.decompression;
  return FillSource::Compressed;
}

void CompressedPool::discard(const Page& page) {
  const auto entry = entries_.at(page.id);
  for (const Chunk chunk : entry->chunks) {
    ++free_chunks_;
    if ((free_in_frame_[chunk.frame] |= 1U << chunk.index) != ~u32{0}) continue;
    free_in_frame_.erase(chunk.frame);
    free_chunks_ -= kChunksPerFrame;
    --frames_;
    vm_.frames.put_empty(chunk.frame);
  }
  by_age_.erase(entry);
  entries_.erase(page.id);
}

void CompressedPool::audit() const {
  u32 own = 0;
  for (Frame frame(0); frame.value < vm_.frames.ever_used(); ++frame)
    own += vm_.frames[frame].state == FrameState::Store ? 1 : 0;
  if (own != frames_) throw BrokenInvariant("the compressed pool's frames are miscounted");
  u64 chunks = free_chunks_;
  for (const Entry& entry : by_age_) {
    chunks += entry.chunks.size();
    if (entry.page->frame || entry.page->slot)
      throw BrokenInvariant("a compressed page also has a frame or a swap slot");
  }
  if (chunks != frames_ * kChunksPerFrame || frames_ > limit_)
    throw BrokenInvariant("the compressed pool has lost chunks");
}

u8* CompressedPool::bytes(Chunk chunk) const {
  return &vm_.machine.ram.bytes(chunk.frame)[chunk.index * chunk_bytes_];
}

// There is room if enough chunks are free, or if the pool may take another frame.
bool CompressedPool::make_room(u64 chunks) {
  while (free_chunks_ < chunks && frames_ == limit_) {
    if (!move_oldest_to_swap()) return false;
  }
  return true;
}

bool CompressedPool::move_oldest_to_swap() {
  Page& page = *by_age_.front().page;
  page.slot = vm_.swap.allocate();
  if (!page.slot) return false;
  const Frame frame = by_age_.front().chunks.front().frame;
  PageBuffer contents(page_size_);
  peek(page, contents);
  vm_.swap.write(*page.slot, contents);
  vm_.machine.clock.faulting += vm_.config.costs.decompression;
  vm_.machine.ram.tag(frame).ready_at = vm_.machine.disk.transfer(page.slot->value);
  discard(page);
  vm_.events.emit(event::WriteBack{page.id, frame, page.slot});
  vm_.events.emit(event::Mechanism{"compression.moved_to_swap", 1, page.id});
  return true;
}

// From the lowest frame with room, so that the highest ones drain.
CompressedPool::Chunk CompressedPool::take_chunk() {
  auto& [frame, free] = *free_in_frame_.begin();
  const Chunk chunk{frame, static_cast<u32>(std::countr_zero(free))};
  free &= free - 1;
  if (free == 0) free_in_frame_.erase(chunk.frame);
  --free_chunks_;
  return chunk;
}

}  // namespace faultline
