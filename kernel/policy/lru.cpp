// Least recently used. It must hear of every reference, which is why real kernels only approximate it.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Lru final : public Policy {
 public:
  void admit(Frame frame, PageId, NextUse) override { queue_.push(frame); }
  void touch(Frame frame, NextUse) override { queue_.renew(frame); }
  bool heeds_only_last_touch() const override { return true; }
  Victim evict() override { return {queue_.pop_oldest(), "it has gone unused longest"}; }
  void forget(Frame frame) override { queue_.remove(frame); }

 private:
  FrameQueue queue_;
};

}  // namespace

PolicyInfo lru() {
  return {.name = "lru",
          .summary = "Evicts the page that was used least recently",
          .needs = Needs::EveryReference,
          .make = make<Lru>};
}

}  // namespace faultline::policy
