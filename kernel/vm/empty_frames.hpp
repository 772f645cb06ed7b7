#pragma once

#include "kernel/config.hpp"
#include "kernel/event_bus.hpp"
#include "kernel/vm/buddy.hpp"

namespace faultline {

// The frames that hold nothing. Where it does not matter which is taken, they are a stack. With NUMA or huge
// pages it does, and each node has a buddy allocator.
class EmptyFrames {
 public:
  EmptyFrames(const Config& config, const Numa& numa, EventBus& events);

  u32 count() const { return total_ - taken_; }
  u32 most_ever_taken() const { return peak_; }

  // From the stack: the frame put back last, or else the lowest that was never used.
  std::optional<Frame> take();
  // The first of a huge page's frames.
  std::optional<Frame> take_huge() { return take_from_nodes(BuddyAllocator::order_for(kPagesPerHugePage)); }
  void put(Frame frame);

 private:
  std::optional<Frame> take_from_nodes(unsigned order);
  void note_taken(u32 frames);

  const Numa& numa_;
  EventBus& events_;
  const Placement placement_;
  const u32 total_;
  u32 taken_ = 0;
  u32 peak_ = 0;
  std::vector<Frame> stack_;
  std::vector<BuddyAllocator> nodes_;
  u32 turn_ = 0;
};

}  // namespace faultline
