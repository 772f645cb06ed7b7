// Linux's two lists, as they treat mapped pages. A new page is inactive. Its fault sets its reference bit, so
// it must be found referenced twice to become active. A page that faults again soon after its eviction is
// active at once: it would have stayed if the active list had made room.
#include <utility>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/inactive_ratio.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class ActiveInactive final : public Policy {
 public:
  explicit ActiveInactive(const PolicyContext& context) : bits_(context.bits), capacity_(context.capacity) {}

  void admit(Frame frame, PageId page, NextUse) override {
    pages_[frame] = page;
    seen_[frame] = false;
    const std::optional<u64> evicted_at = shadows_.take(page);
    if (evicted_at && departures_ - *evicted_at <= active_.size()) return activate(frame);
    inactive_.push(frame);
  }

  Victim evict() override {
    for (;;) {
      refill_inactive();
      const Frame frame = inactive_.pop_oldest();
      if (!bits_.referenced(frame)) {
        shadows_.push(pages_[frame], ++departures_);
        shadows_.keep_newest(capacity_);
        return {frame, "it reached the end of the inactive list unreferenced"};
      }
      bits_.clear_referenced(frame);
      std::exchange(seen_[frame], true) ? activate(frame) : inactive_.push(frame);
    }
  }

  void forget(Frame frame) override { (active_.contains(frame) ? active_ : inactive_).remove(frame); }

 private:
  void activate(Frame frame) {
    active_.push(frame);
    ++departures_;
  }

  void refill_inactive() {
    const u64 ratio = inactive_ratio((u64{active_.size()} + inactive_.size()) * kSmallestPage.bytes());
    while (inactive_.size() * ratio < active_.size()) {
      bits_.clear_referenced(active_.oldest());
      inactive_.push(active_.pop_oldest());
    }
  }

  FrameBits& bits_;
  u64 capacity_;
  FrameQueue active_;
  FrameQueue inactive_;
  FrameMap<bool> seen_;  // Found referenced before: Linux's PG_referenced.
  FrameMap<PageId> pages_;
  PageHistory<u64> shadows_;  // Evicted pages, with departures_ at the time.
  u64 departures_ = 0;        // Evictions and activations.
};

}  // namespace

PolicyInfo active_inactive() {
  return {.name = "active-inactive",
          .aliases = {"linux"},
          .summary = "Linux's active and inactive lists, with refault detection",
          .make = make<ActiveInactive>};
}

}  // namespace faultline::policy
