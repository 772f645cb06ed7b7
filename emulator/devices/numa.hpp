#pragma once

#include <algorithm>

#include "emulator/devices/clock.hpp"

namespace faultline {

struct NumaConfig {
  u32 nodes = 1;
  Nanoseconds remote_cost = 2;  // On top of what every access costs.
};

// RAM divided into nodes, each a run of frames. The CPU is on its process's home node, and pays to reach the
// others.
class Numa {
 public:
  Numa(Clock& clock, NumaConfig config, u32 frames)
      : clock_(clock), config_(config), frames_(frames), frames_per_node_(frames / config.nodes) {}

  u32 nodes() const { return config_.nodes; }
  u32 node_of(Frame frame) const { return std::min(frame.value / frames_per_node_, config_.nodes - 1); }
  // Of the node after the last, the end of RAM.
  Frame first_frame(u32 node) const {
    return Frame(node == config_.nodes ? frames_ : node * frames_per_node_);
  }

  void access(Frame frame) {
    if (config_.nodes == 1) return;
    const bool remote = node_of(frame) != running_on;
    ++(remote ? remote_accesses : local_accesses);
    if (remote) clock_.reaching_remote += config_.remote_cost;
  }

  u32 running_on = 0;
  u64 local_accesses = 0;
  u64 remote_accesses = 0;

 private:
  Clock& clock_;
  NumaConfig config_;
  u32 frames_;
  u32 frames_per_node_;
};

}  // namespace faultline
