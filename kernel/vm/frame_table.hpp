#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/intrusive/list.hpp>
#include <vector>

#include "emulator/machine.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

enum class FrameState : u8 {
  Empty,     // Free, and holds nothing.
  Pooled,    // Free, but still holds a clean, unmapped page that a fault can take back.
  Parked,    // A PageStore holds it, with a dirty, unmapped page that a fault can take back.
  Active,    // Holds a page that the policy may choose.
  Pinned,    // Holds a page that must stay.
  Stranded,  // Holds a dirty page that swap had no room for.
  Store,     // A PageStore uses it for its own data.
  Kernel,    // Stands for memory that the kernel itself uses.
  InHand,    // Between two of these.
};

constexpr bool is_reclaimable(FrameState state) {
  return state == FrameState::Pooled || state == FrameState::Parked;
}

// One entry of a frame's reverse map.
struct Mapping {
  AddressSpace* space;
  Vpn vpn;
  Pte* pte;

  // The entry whose bits the MMU sets for this page.
  Pte& hardware_entry() const { return pte->huge ? first_of_huge_page() : *pte; }
  Pte& first_of_huge_page() const;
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
  bool disposable = false;     // While it is clean, its bytes may be lost.
  bool charged = true;         // It counts in the resident size of those that map it.
  bool may_hold_slot = false;  // It is on the pager's list of such frames.
};

// Decides which empty frame is used next: the one put back last, or else the lowest that was never used.
class EmptyFrames {
 public:
  virtual ~EmptyFrames() = default;
  // There is one.
  virtual Frame take();
  virtual void put(Frame frame) { stack_.push_back(frame); }

 private:
  std::vector<Frame> stack_;
  u32 ever_taken_ = 0;
};

// What is in each frame, who maps it, and which frames are free.
class FrameTable {
 public:
  FrameTable(Machine& machine, Mechanisms& mechanisms);

  FrameInfo& operator[](Frame frame) { return frames_[frame.value]; }
  const FrameInfo& operator[](Frame frame) const { return frames_[frame.value]; }
  u32 total() const { return machine_.ram.frames(); }
  // Frames from this number on have never been used, and have no FrameInfo.
  u32 ever_used() const { return static_cast<u32>(frames_.size()); }
  u32 empty_count() const { return total() - in_use_; }
  u32 peak_in_use() const { return peak_in_use_; }
  u32 pooled_count() const { return static_cast<u32>(pool_.size()); }
  u32 free_count() const { return empty_count() + pooled_count(); }

  std::optional<Frame> take_empty();
  // Notes that `count` frames have been taken from the empty ones.
  void claim(Frame first, u32 count);
  void put_empty(Frame frame);
  // Before any frame is taken.
  void use(EmptyFrames& empty) { empty_ = &empty; }

  // The pool is a queue, so that a page stays there as long as it can.
  std::optional<Frame> oldest_pooled() const;
  void put_in_pool(Frame frame);
  void take_from_pool(Frame frame);
  std::vector<Frame> pool() const;

  void park(Frame frame);
  void unpark(Frame frame);
  u32 parked_count() const { return parked_; }

  // Points the entry for `vpn`, which is not valid, at `frame`.
  Pte& map(AddressSpace& space, Vpn vpn, Frame frame, Protection protection);
  // Invalidates a valid entry. The frame keeps its reference and dirty bits.
  void unmap(AddressSpace& space, Vpn vpn, Pte& pte);
  // Moves a valid entry, with all of its bits, to `to`, where there is none.
  void move(AddressSpace& space, Vpn vpn, Pte& pte, Vpn to);
  // Must come before any other change to one valid entry's rights or dirty bit.
  void prepare_to_edit(const Mapping& mapping);

  // A frame's bit is set if any of its mappings' is.
  bool referenced(Frame frame) const;
  bool dirty(Frame frame) const;
  void clear_referenced(Frame frame);
  void clear_dirty(Frame frame);
  // Clears one entry's reference bit, so that its next use shows. The frame keeps the bit for the policy.
  void save_reference(const Mapping& mapping);

  Pte new_entry{.valid = true};  // What map() starts from.

 private:
  Frame number_of(const FrameInfo& info) const { return Frame(static_cast<u32>(&info - frames_.data())); }

  void note_used(AddressSpace& space, Vpn vpn);

  Machine& machine_;
  Mechanisms& mechanisms_;
  std::vector<FrameInfo> frames_;
  EmptyFrames stack_;
  EmptyFrames* empty_ = &stack_;
  u32 in_use_ = 0;
  u32 peak_in_use_ = 0;
  u32 parked_ = 0;
  boost::intrusive::list<FrameInfo> pool_;
};

}  // namespace faultline
