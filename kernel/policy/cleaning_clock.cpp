// A clock that does not evict a dirty page: it starts the page's write and moves on. By the time that the
// hand comes back the page is clean, and can go at once.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class CleaningClock final : public Policy {
 public:
  explicit CleaningClock(const PolicyContext& context) : bits_(context.bits) {}

  void admit(Frame frame, PageId, NextUse) override { ring_.insert(frame); }

  Victim evict() override {
    // One lap clears every bit and a second cleans every page, so a third fails only if swap is full.
    for (u64 steps = u64{3} * ring_.size(); steps > 0; --steps) {
      const Frame frame = ring_.pass(hand_);
      if (bits_.referenced(frame)) {
        bits_.clear_referenced(frame);
      } else if (bits_.dirty(frame)) {
        bits_.clean(frame);
      } else {
        return take(frame, "it is the first page the hand found both unreferenced and clean");
      }
    }
    return take(ring_.pass(hand_), "no page could be cleaned, and the hand was at it");
  }

  void forget(Frame frame) override { ring_.remove(frame); }
  std::optional<Frame> hand() const override { return ring_.peek(hand_); }

 private:
  Victim take(Frame frame, std::string_view why) {
    forget(frame);
    return {frame, why};
  }

  FrameBits& bits_;
  FrameRing ring_;
  Frame hand_;
};

}  // namespace

PolicyInfo cleaning_clock() {
  return {.name = "cleaning-clock",
          .summary = "A clock that has dirty pages cleaned, and stops only at a clean unreferenced one",
          .make = make<CleaningClock>};
}

}  // namespace faultline::policy
