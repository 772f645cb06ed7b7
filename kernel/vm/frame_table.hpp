#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/intrusive/list.hpp>
#include <vector>

#include "kernel/vm/empty_frames.hpp"
#include "kernel/vm/page.hpp"

namespace faultline {

class AddressSpace;

enum class FrameState : u8 {
  Empty,       // Free, and holds nothing.
  Pooled,      // Free, but still holds a clean, unmapped page that a fault can take back.
  Modified,    // Holds a dirty, unmapped page that is waiting to be written, and that a fault can take back.
  Active,      // Holds a page that the policy may choose.
  Pinned,      // Holds a page that must stay.
  Stranded,    // Holds a dirty page that swap had no room for.
  Compressed,  // Belongs to the compressed pool.
  InHand,      // Between two of these.
};

constexpr bool is_reclaimable(FrameState state) {
  return state == FrameState::Pooled || state == FrameState::Modified;
}

// One entry of a frame's reverse map.
struct Mapping {
  AddressSpace* space;
  Vpn vpn;
  Pte* pte;
};

struct FrameInfo
    : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::normal_link>> {
  Page* page = nullptr;
  boost::container::small_vector<Mapping, 1> mappings;
  u32 pins = 0;
  FrameState state = FrameState::Empty;
  // The bits that the kernel's own accesses set, and those left by mappings that have gone.
  bool referenced = false;
  bool dirty = false;
  bool exclusive = false;      // Its newest mapping was made writable, so no fork has shared it since.
  bool ahead = false;          // Its page was read ahead of need, and has not been used.
  bool may_hold_slot = false;  // It is on the pager's list of such frames.
};

// What is in each frame, who maps it, and which frames are free.
class FrameTable {
 public:
  FrameTable(const Config& config, Machine& machine, EventBus& events);

  FrameInfo& operator[](Frame frame) { return frames_[frame.value]; }
  const FrameInfo& operator[](Frame frame) const { return frames_[frame.value]; }
  u32 total() const { return machine_.ram.frames(); }
  // Frames from this number on have never been used, and have no FrameInfo.
  u32 ever_used() const { return static_cast<u32>(frames_.size()); }
  u32 empty_count() const { return empty_.count(); }
  u32 peak_in_use() const { return empty_.most_ever_taken(); }
  u32 pooled_count() const { return static_cast<u32>(pool_.size()); }
  u32 free_count() const { return empty_count() + pooled_count(); }

  std::optional<Frame> take_empty();
  // The first of a huge page's frames.
  std::optional<Frame> take_huge();
  void put_empty(Frame frame);

  // The pool is a queue, so that a page stays there as long as it can.
  std::optional<Frame> oldest_pooled() const;
  void put_in_pool(Frame frame);
  void take_from_pool(Frame frame);
  std::vector<Frame> pool() const;

  // Points the entry for `vpn`, which is not valid, at `frame`.
  Pte& map(AddressSpace& space, Vpn vpn, Frame frame, Protection protection);
  // Invalidates a valid entry. The frame keeps its reference and dirty bits.
  void unmap(AddressSpace& space, Vpn vpn, Pte& pte);
  // Moves a valid entry, with all of its bits, to `to`, where there is none.
  void move(AddressSpace& space, Vpn vpn, Pte& pte, Vpn to);
  // If this valid entry is part of a huge page, makes ordinary pages of that.
  void split(AddressSpace& space, Vpn vpn, Pte& pte);
  // The same for a huge page that is about to go whole, which does not count as a split.
  void dissolve(const Mapping& part);

  // A frame's bit is set if any of its mappings' is.
  bool referenced(Frame frame) const;
  bool dirty(Frame frame) const;
  void clear_referenced(Frame frame);
  void clear_dirty(Frame frame);
  // Clears one entry's reference bit, so that its next use shows. The frame keeps the bit for the policy.
  void save_reference(const Mapping& mapping);

 private:
  Frame number_of(const FrameInfo& info) const { return Frame(static_cast<u32>(&info - frames_.data())); }

  void claim(Frame first, u64 count);
  void share_out_reference(const Mapping& mapping);

  Machine& machine_;
  EventBus& events_;
  const bool hardware_bits_;
  std::vector<FrameInfo> frames_;
  EmptyFrames empty_;
  boost::intrusive::list<FrameInfo> pool_;
};

}  // namespace faultline
