// Linux's multi-generational LRU, as it treats mapped pages. Aging moves every referenced page to the
// youngest generation and opens a new one; eviction uses up the oldest. One scan thus pays for many
// evictions.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Mglru final : public Policy {
 public:
  explicit Mglru(const PolicyContext& context) : bits_(context.bits) {}

  void admit(Frame frame, PageId, NextUse) override {
    generation(youngest_).push(frame);
    ++held_;
  }

  Victim evict() override {
    for (;;) {
      if (should_age()) age();
      if (generation(oldest_).empty()) {
        ++oldest_;
        continue;
      }
      const Frame frame = generation(oldest_).oldest();
      if (promote_if_referenced(frame, oldest_)) continue;
      forget(frame);
      return {frame, "it is unreferenced, and first in the oldest generation"};
    }
  }

  void forget(Frame frame) override {
    for (FrameQueue& queue : generations_) {
      if (queue.contains(frame)) queue.remove(frame);
    }
    --held_;
  }

 private:
  FrameQueue& generation(u64 number) { return generations_[number % generations_.size()]; }

  // The youngest two generations are never evicted from. With three, it ages early if they are lopsided.
  bool should_age() {
    const u64 count = youngest_ - oldest_ + 1;
    if (count != 3) return count < 3;
    return u64{2} * generation(youngest_).size() > held_ || u64{4} * generation(oldest_).size() < held_;
  }

  void age() {
    for (u64 number = youngest_ + 1; number-- > oldest_;) {
      FrameQueue& queue = generation(number);
      for (u32 left = queue.size(); left > 0; --left) {
        if (!promote_if_referenced(queue.oldest(), number)) queue.renew(queue.oldest());
      }
    }
    ++youngest_;
  }

  bool promote_if_referenced(Frame frame, u64 from) {
    if (!bits_.referenced(frame)) return false;
    bits_.clear_referenced(frame);
    generation(youngest_).push(generation(from).remove(frame));
    return true;
  }

  FrameBits& bits_;
  std::array<FrameQueue, 4> generations_;
  u64 oldest_ = 0;
  u64 youngest_ = 1;
  u64 held_ = 0;
};

}  // namespace

PolicyInfo mglru() {
  return {.name = "mglru",
          .summary = "Linux's multi-generational LRU: sorts pages into up to four generations",
          .make = make<Mglru>};
}

}  // namespace faultline::policy
