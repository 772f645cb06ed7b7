#include "kernel/mechanisms/common/buddy_frames.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

BuddyFrames::BuddyFrames(Vm& vm) : vm_(vm), numa_(vm.machine.mmu.numa) {
  for (u32 node = 0; node < numa_.nodes(); ++node)
    nodes_.emplace_back(numa_.first_frame(node + 1) - numa_.first_frame(node));
  vm.frames.use(*this);
}

void BuddyFrames::put(Frame frame) {
  const u32 node = numa_.node_of(frame);
  nodes_[node].release(frame - numa_.first_frame(node), 0);
}

std::optional<Frame> BuddyFrames::take_block(unsigned order) {
  const u32 wanted = vm_.config.memory.placement == Placement::Interleave ? turn_ : numa_.running_on;
  for (u32 distance = 0; distance < numa_.nodes(); ++distance) {
    const u32 node = (wanted + distance) % numa_.nodes();
    const std::optional<u64> first = nodes_[node].allocate(order);
    if (!first) continue;
    turn_ = (turn_ + 1) % numa_.nodes();
    if (numa_.nodes() > 1)
      vm_.events.emit(
          event::Mechanism{distance == 0 ? "numa.pages_placed" : "numa.pages_spilled", 1U << order});
    return numa_.first_frame(node) + *first;
  }
  return std::nullopt;
}

}  // namespace faultline
