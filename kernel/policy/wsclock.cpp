// WSClock (Carr and Hennessy). The hand notes when it last saw each page referenced, and looks for a clean
// page that has left the working set, cleaning the dirty ones that it passes.
// If every page is in the working set it acts as a plain clock, until time moves on at the next tick.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline::policy {
namespace {

class WsClock final : public Policy {
 public:
  WsClock(const PolicyContext& context, const PolicySettings& settings)
      : bits_(context.bits), window_(settings["window"]) {}

  void admit(Frame frame, PageId, NextUse) override {
    ring_.insert(frame);
    last_use_[frame] = now_;
  }

  Victim evict() override {
    if (const auto old = find_old()) {
      ring_.remove(*old);
      return {*old, "it is clean, and has not been used within the working-set window"};
    }
    Frame frame = ring_.pass(hand_);
    while (note_use(frame)) frame = ring_.pass(hand_);
    ring_.remove(frame);
    return {frame,
            "no clean page has left the working set, and it is the first unreferenced one from the hand"};
  }

  void forget(Frame frame) override { ring_.remove(frame); }
  void tick() override { ++now_; }
  std::optional<Frame> hand() const override { return ring_.peek(hand_); }

  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"tick of last use", last_use_.get(frame)}};
  }

 private:
  // Goes round once, and on to the first page that it cleaned if it finds none already clean.
  std::optional<Frame> find_old() {
    if (searched_in_vain_ == now_) return std::nullopt;
    std::optional<Frame> cleaned;
    for (u32 steps = ring_.size(); steps > 0; --steps) {
      const Frame frame = ring_.pass(hand_);
      if (note_use(frame) || now_ - last_use_[frame] <= window_) continue;
      if (!bits_.dirty(frame)) return frame;
      bits_.clean(frame);
      if (!cleaned && !bits_.dirty(frame)) cleaned = frame;
    }
    if (cleaned) {
      hand_ = *cleaned + 1;
    } else {
      searched_in_vain_ = now_;
    }
    return cleaned;
  }

  // Turns a set reference bit into a time of last use.
  bool note_use(Frame frame) {
    if (!bits_.referenced(frame)) return false;
    bits_.clear_referenced(frame);
    last_use_[frame] = now_;
    return true;
  }

  FrameBits& bits_;
  u64 window_;
  FrameRing ring_;
  FrameMap<u64> last_use_;
  Frame hand_;
  u64 now_ = 0;
  u64 searched_in_vain_ = kNever;
};

}  // namespace

PolicyInfo wsclock() {
  return {.name = "wsclock",
          .summary = "A clock that evicts clean pages which have left the working set",
          .uses_ticks = true,
          .parameters = {{.name = "window",
                          .help = "A page unused for more ticks than this has left the working set",
                          .default_value = 4}},
          .make = make<WsClock>};
}

}  // namespace faultline::policy
