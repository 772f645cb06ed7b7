#pragma once

#include "kernel/mechanisms/common/buddy.hpp"
#include "kernel/vm/frame_table.hpp"

namespace faultline {

// The empty frames, for when it matters which is taken. Each NUMA node has a buddy allocator.
class BuddyFrames final : public Mechanism, public EmptyFrames {
 public:
  explicit BuddyFrames(Vm& vm);

  Frame take() override { return *take_block(0); }
  void put(Frame frame) override;
  // The first of 2^order adjacent frames: from the node that the placement asks for, or else the next with
  // room.
  std::optional<Frame> take_block(unsigned order);

 private:
  Vm& vm_;
  const Numa& numa_;
  std::vector<BuddyAllocator> nodes_;
  u32 turn_ = 0;
};

}  // namespace faultline
