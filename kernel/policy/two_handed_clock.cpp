// The two-handed clock of BSD and Solaris. The front hand clears reference bits, and the back hand takes the
// first page that has not been used since. The spread, not the size of memory, sets how long a page has.
#include <algorithm>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class TwoHandedClock final : public Policy {
 public:
  TwoHandedClock(const PolicyContext& context, const PolicySettings& settings)
      : bits_(context.bits),
        spread_(settings["spread"] != 0 ? settings["spread"] : std::max(1U, context.capacity / 4)) {}

  void admit(Frame frame, PageId, NextUse) override { ring_.insert(frame); }

  Victim evict() override {
    for (;;) {
      open_spread();
      bits_.clear_referenced(ring_.from(front_));
      advance_front();
      const Frame frame = between_.pop_oldest();
      if (bits_.referenced(frame)) continue;
      ring_.remove(frame);
      return {frame, "the back hand found it unused since the front hand passed"};
    }
  }

  void forget(Frame frame) override {
    ring_.remove(frame);
    if (between_.contains(frame)) between_.remove(frame);
  }

  std::optional<Frame> hand() const override {
    return between_.empty() ? ring_.peek(front_) : between_.oldest();
  }

 private:
  // Sets the hands apart: at the start, and after pages between them were freed.
  void open_spread() {
    while (between_.size() < std::min(spread_, ring_.size() - 1)) {
      if (!advance_front()) return;
    }
  }

  // Fails if the front hand would overtake the back one.
  bool advance_front() {
    const Frame frame = ring_.from(front_);
    if (between_.contains(frame)) return false;
    between_.push(frame);
    front_ = frame + 1;
    return true;
  }

  FrameBits& bits_;
  u32 spread_;
  FrameRing ring_;
  FrameQueue between_;  // What the front hand has passed. The back hand is at the oldest.
  Frame front_;
};

}  // namespace

PolicyInfo two_handed_clock() {
  return {.name = "two-handed",
          .aliases = {"two-handed-clock"},
          .summary = "A clock whose front hand clears reference bits and whose back hand evicts",
          .parameters = {{.name = "spread", .help = "Frames between the hands; 0 is a quarter of memory"}},
          .make = make<TwoHandedClock>};
}

}  // namespace faultline::policy
