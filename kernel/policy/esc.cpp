// Enhanced second chance: a clock that prefers clean pages, since they need no write.
//   Lap 1 looks for a page that is neither referenced nor dirty, and changes nothing.
//   Lap 2 looks for any unreferenced page, and clears the reference bits that it passes.
// If both fail, every bit is now clear, and they are tried again.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class EnhancedSecondChance final : public Policy {
 public:
  explicit EnhancedSecondChance(const PolicyContext& context) : bits_(context.bits) {}

  void admit(Frame frame, PageId, NextUse) override {
    ring_.insert(frame);
    maybe_ideal_.insert(frame);
  }

  Victim evict() override {
    for (bool again = false;; again = true) {
      if (const auto frame = find_ideal()) {
        return take(*frame, again
                                ? "every page was referenced, and it is the first clean one from the hand"
                                : "it is the first page from the hand that is neither referenced nor dirty");
      }
      if (const auto frame = find_unreferenced()) {
        return take(*frame,
                    again ? "every page was referenced and dirty, and the hand came back to it"
                          : "no unreferenced page is clean, and it is the first dirty one from the hand");
      }
    }
  }

  void forget(Frame frame) override {
    ring_.remove(frame);
    maybe_ideal_.remove(frame);
  }

  std::optional<Frame> hand() const override { return ring_.peek(hand_); }

 private:
  std::optional<Frame> find_ideal() {
    while (!maybe_ideal_.empty()) {
      const Frame frame = maybe_ideal_.from(hand_);
      if (!bits_.referenced(frame) && !bits_.dirty(frame)) return frame;
      maybe_ideal_.remove(frame);
    }
    return std::nullopt;
  }

  std::optional<Frame> find_unreferenced() {
    Frame frame = ring_.from(hand_);
    for (u32 left = ring_.size(); left > 0; --left, frame = ring_.from(frame + 1)) {
      if (!bits_.referenced(frame)) return frame;
      bits_.clear_referenced(frame);
      maybe_ideal_.insert(frame);
    }
    return std::nullopt;
  }

  Victim take(Frame frame, std::string_view why) {
    hand_ = frame + 1;
    forget(frame);
    return {frame, why};
  }

  FrameBits& bits_;
  FrameRing ring_;
  // A page that fails lap 1 fails it until lap 2 clears its bit, so lap 1 visits only the others.
  FrameRing maybe_ideal_;
  Frame hand_;
};

}  // namespace

PolicyInfo esc() {
  return {.name = "esc",
          .aliases = {"enhanced-second-chance", "enhanced-clock"},
          .summary = "A clock that takes a clean unreferenced page before a dirty one",
          .make = make<EnhancedSecondChance>};
}

}  // namespace faultline::policy
