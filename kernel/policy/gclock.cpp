// The generalised clock, whose reference bit has grown into a counter of several bits. Each use adds one, and
// the hand takes one away as it passes, so a busy page survives several laps.
#include <algorithm>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class GeneralisedClock final : public Policy {
 public:
  GeneralisedClock(const PolicyContext&, const PolicySettings& settings)
      : most_((1U << settings["bits"]) - 1), on_load_(settings["load"]) {}

  void admit(Frame frame, PageId, NextUse) override {
    ring_.insert(frame);
    counters_[frame] = on_load_;
  }

  void touch(Frame frame, NextUse) override { counters_[frame] = std::min(counters_[frame] + 1, most_); }

  Victim evict() override {
    Frame frame = ring_.pass(hand_);
    for (; counters_[frame] > 0; frame = ring_.pass(hand_)) --counters_[frame];
    ring_.remove(frame);
    return {frame, "the hand, taking 1 from each counter that it passed, found this one at 0"};
  }

  void forget(Frame frame) override { ring_.remove(frame); }
  std::optional<Frame> hand() const override { return ring_.peek(hand_); }
  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"counter", counters_.get(frame)}};
  }

 private:
  u32 most_;
  u32 on_load_;
  FrameRing ring_;
  FrameMap<u32> counters_;
  Frame hand_;
};

}  // namespace

PolicyInfo gclock() {
  return {.name = "gclock",
          .aliases = {"n-bit-clock"},
          .summary = "A clock with a counter of several bits, which uses raise and the hand lowers",
          .needs = Needs::EveryReference,
          .parameters =
              {{.name = "bits", .help = "Bits in a counter", .default_value = 2, .least = 1, .most = 8},
               {.name = "load", .help = "The counter of a page just loaded", .default_value = 1, .most = 1}},
          .make = make<GeneralisedClock>};
}

}  // namespace faultline::policy
