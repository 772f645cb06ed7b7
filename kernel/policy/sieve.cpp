// SIEVE (Zhang and others) is a clock whose new pages join the end of a queue, not the victim's place. The
// hand reaches them soon, and sifts out those that were not used again.
// It keeps a bit of its own, as the hardware's is set by the very reference that loads a page.
#include <utility>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Sieve final : public Policy {
 public:
  void admit(Frame frame, PageId, NextUse) override {
    queue_.push(frame);
    visited_[frame] = false;
  }

  void touch(Frame frame, NextUse) override { visited_.known(frame) = true; }

  Victim evict() override {
    for (;;) {
      const Frame frame = hand_.value_or(queue_.oldest());
      hand_ = queue_.newer_than(frame);
      if (std::exchange(visited_[frame], false)) continue;
      return {queue_.remove(frame), "it is the first page the hand found with no hit since its last visit"};
    }
  }

  void forget(Frame frame) override {
    if (hand_ == frame) hand_ = queue_.newer_than(frame);
    queue_.remove(frame);
  }

  std::optional<Frame> hand() const override { return hand_ || queue_.empty() ? hand_ : queue_.oldest(); }

 private:
  FrameQueue queue_;
  FrameMap<bool> visited_;
  std::optional<Frame> hand_;  // With none, it starts from the oldest.
};

}  // namespace

PolicyInfo sieve() {
  return {.name = "sieve",
          .summary = "A clock over the pages in order of arrival, which drops unused new pages early",
          .needs = Needs::EveryReference,
          .make = make<Sieve>};
}

}  // namespace faultline::policy
