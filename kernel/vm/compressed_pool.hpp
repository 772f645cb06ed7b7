#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <list>
#include <map>

#include "kernel/vm/page.hpp"

namespace faultline {

// Pages kept compressed in frames, in front of swap. The frames are cut into chunks, and a page's chunks may
// lie anywhere, so no room is lost between pages. When the pool is at its limit, its oldest pages move on to
// swap.
class CompressedPool {
 public:
  explicit CompressedPool(Vm& vm);

  bool enabled() const { return limit_ > 0; }
  bool holds(const Page& page) const { return !entries_.empty() && entries_.contains(page.id); }
  u32 frames() const { return frames_; }

  // Takes in a dirty anonymous page, after calling `unmap`, and uses or empties its frame, which no policy
  // holds. Returns false, with the page as it was, if it does not shrink enough or there is no room.
  bool store(Frame frame, const std::function<void()>& unmap);
  void load(const Page& page, PageBytes destination) const;
  void erase(const Page& page);
  // Throws BrokenInvariant if its chunks do not add up.
  void audit() const;

 private:
  static constexpr u64 kChunksPerFrame = 32;
  static constexpr u64 kChunkBytes = kPageSize / kChunksPerFrame;
  static constexpr u64 kLargestStored = kPageSize * 3 / 4;

  struct Chunk {
    Frame frame;
    u32 index;
  };
  struct Entry {
    Page* page;
    u32 size;
    boost::container::small_vector<Chunk, 4> chunks;
  };

  u8* bytes(Chunk chunk) const;
  bool make_room(u64 chunks);
  bool move_oldest_to_swap();
  Chunk take_chunk();

  Vm& vm_;
  const u32 limit_;
  u32 frames_ = 0;
  u64 free_chunks_ = 0;
  std::map<Frame, u32> free_in_frame_;  // A bit for each free chunk, for the frames that have any.
  std::list<Entry> by_age_;
  boost::unordered_flat_map<PageId, std::list<Entry>::iterator> entries_;
};

}  // namespace faultline
