// First in, first out. It ignores references, so more frames can mean more faults (Belady's anomaly).
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Fifo final : public Policy {
 public:
  void admit(Frame frame, PageId, NextUse) override { queue_.push(frame); }
  Victim evict() override { return {queue_.pop_oldest(), "it has been in memory longest"}; }
  void forget(Frame frame) override { queue_.remove(frame); }

 private:
  FrameQueue queue_;
};

}  // namespace

PolicyInfo fifo() {
  return {.name = "fifo", .summary = "Evicts the page that was loaded first", .make = make<Fifo>};
}

}  // namespace faultline::policy
