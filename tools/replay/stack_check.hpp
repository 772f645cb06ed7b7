// Tests the stack property: that after each reference a memory holds all that a smaller one does.
#pragma once

#include "tools/replay/memory.hpp"

namespace faultline::replay {

struct StackViolation {
  u64 reference;  // Counted from 1.
  PageId page;    // In the smaller memory and not in the larger.
  u32 smaller;
  u32 larger;
};

class StackCheck final : public StringConsumer {
 public:
  StackCheck(const PolicyChoice& policy, u32 smaller, u32 larger, const Conventions& conventions)
      : smaller_(policy, simulation_options(policy, smaller, conventions)),
        larger_(policy, simulation_options(policy, larger, conventions)),
        sizes_{.smaller = smaller, .larger = larger} {}

  void preload(PageId page, NextUse next) override {
    smaller_.preload(page, next);
    larger_.preload(page, next);
  }

  // Both load the same page, so the property can first fail only where the larger memory evicts.
  void run(const Piece& piece) override {
    for (std::size_t i = 0; i < piece.references.size() && !violation_; ++i) {
      smaller_.step(piece.references[i], piece.next_at(i));
      const std::optional<Eviction> eviction = larger_.step(piece.references[i], piece.next_at(i)).eviction;
      if (eviction && smaller_.frame_of(eviction->page)) {
        violation_ = {larger_.counts().references, eviction->page, sizes_.smaller, sizes_.larger};
      }
    }
  }

  const std::optional<StackViolation>& violation() const { return violation_; }

 private:
  Simulation smaller_;
  Simulation larger_;
  StackViolation sizes_;
  std::optional<StackViolation> violation_;
};

}  // namespace faultline::replay
