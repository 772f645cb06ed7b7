// Most recently used. It suits a loop that is larger than memory, where LRU misses every time.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Mru final : public Policy {
 public:
  void admit(Frame frame, PageId, NextUse) override { queue_.push(frame); }
  void touch(Frame frame, NextUse) override { queue_.renew(frame); }
  bool heeds_only_last_touch() const override { return true; }
  Victim evict() override { return {queue_.pop_newest(), "it was used most recently"}; }
  void forget(Frame frame) override { queue_.remove(frame); }

 private:
  FrameQueue queue_;
};

}  // namespace

PolicyInfo mru() {
  return {.name = "mru",
          .summary = "Evicts the page that was used most recently",
          .needs = Needs::EveryReference,
          .make = make<Mru>};
}

}  // namespace faultline::policy
