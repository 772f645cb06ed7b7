#include "kernel/vm/empty_frames.hpp"

namespace faultline {

EmptyFrames::EmptyFrames(const Config& config, const Numa& numa, EventBus& events)
    : numa_(numa), events_(events), placement_(config.memory.placement), total_(config.machine.frames) {
  if (numa.nodes() == 1 && !config.memory.huge_pages) return;
  for (u32 node = 0; node < numa.nodes(); ++node)
    nodes_.emplace_back(numa.first_frame(node + 1) - numa.first_frame(node));
}

std::optional<Frame> EmptyFrames::take() {
  if (count() == 0) return std::nullopt;
  if (!nodes_.empty()) return take_from_nodes(0);
  const Frame frame = stack_.empty() ? Frame(taken_) : stack_.back();
  if (!stack_.empty()) stack_.pop_back();
  note_taken(1);
  return frame;
}

void EmptyFrames::put(Frame frame) {
  --taken_;
  if (nodes_.empty()) return stack_.push_back(frame);
  const u32 node = numa_.node_of(frame);
  nodes_[node].release(frame - numa_.first_frame(node), 0);
}

// From the node that the placement asks for, or failing that the next one with room.
std::optional<Frame> EmptyFrames::take_from_nodes(unsigned order) {
  const u32 wanted = placement_ == Placement::Interleave ? turn_ : numa_.running_on;
  for (u32 distance = 0; distance < numa_.nodes(); ++distance) {
    const u32 node = (wanted + distance) % numa_.nodes();
    const std::optional<u64> first = nodes_[node].allocate(order);
    if (!first) continue;
    turn_ = (turn_ + 1) % numa_.nodes();
    note_taken(1U << order);
    if (numa_.nodes() > 1)
      events_.emit(event::Mechanism{distance == 0 ? "numa.pages_placed" : "numa.pages_spilled", 1U << order});
    return numa_.first_frame(node) + *first;
  }
  return std::nullopt;
}

void EmptyFrames::note_taken(u32 frames) {
  taken_ += frames;
  peak_ = std::max(peak_, taken_);
}

}  // namespace faultline
