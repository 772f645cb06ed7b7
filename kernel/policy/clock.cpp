// The clock, or second chance. A hand goes round the frames, clearing reference bits until it meets one
// that is already clear.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class Clock final : public Policy {
 public:
  explicit Clock(const PolicyContext& context) : bits_(context.bits) {}

  void admit(Frame frame, PageId, NextUse) override { ring_.insert(frame); }

  Victim evict() override {
    Frame frame = ring_.from(hand_);
    u32 spared = 0;
    for (; bits_.referenced(frame); frame = ring_.from(frame + 1), ++spared) bits_.clear_referenced(frame);
    const bool went_round = spared == ring_.size();
    hand_ = frame + 1;
    ring_.remove(frame);
    return {frame, went_round
                       ? "every reference bit was set, so the hand cleared them all and came back to it"
                       : "it is the first page the hand found with its reference bit clear"};
  }

  void forget(Frame frame) override { ring_.remove(frame); }
  std::optional<Frame> hand() const override { return ring_.peek(hand_); }

 private:
  FrameBits& bits_;
  FrameRing ring_;
  Frame hand_;
};

}  // namespace

PolicyInfo clock() {
  return {.name = "clock",
          .aliases = {"second-chance", "sc"},
          .summary = "Goes round the frames, and gives each referenced page a second chance",
          .make = make<Clock>};
}

}  // namespace faultline::policy
