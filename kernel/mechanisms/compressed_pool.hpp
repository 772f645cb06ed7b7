#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <list>
#include <map>

#include "kernel/vm/mechanism.hpp"

namespace faultline {

// Pages kept compressed in frames, in front of swap. The frames are cut into chunks, and a page's chunks may
// lie anywhere, so no room is lost between pages. When the pool is at its limit, its oldest pages move on to
// swap.
class CompressedPool final : public Mechanism, public PageStore {
 public:
  explicit CompressedPool(Vm& vm);

  // Takes a victim that would be written to swap, if it shrinks enough and there is room. Its frame is then
  // emptied, or joins the pool.
  bool take_victim(Frame frame, Evictor by, std::string_view why) override;
  bool holds(const Page& page) const override { return entries_.contains(page.id); }
  void peek(const Page& page, PageBytes destination) const override;
  FillSource hand_back(const Page& page) override;
  void discard(const Page& page) override;

  u32 reserved_frames() const override { return frames_; }
  void audit() const override;

 private:
  static constexpr u64 kChunksPerFrame = 32;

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
  const PageSize page_size_;
  const u64 chunk_bytes_ = page_size_.bytes() / kChunksPerFrame;
  u32 frames_ = 0;
  u64 free_chunks_ = 0;
  std::map<Frame, u32> free_in_frame_;  // A bit for each free chunk, for the frames that have any.
  std::list<Entry> by_age_;
  boost::unordered_flat_map<PageId, std::list<Entry>::iterator> entries_;
};

}  // namespace faultline
