// Last in, first out. The pages that came first stay for good, and all the others share one frame.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"

namespace faultline::policy {
namespace {

class Lifo final : public Policy {
 public:
  void admit(Frame frame, PageId, NextUse) override { stack_.push(frame); }
  Victim evict() override { return {stack_.pop_newest(), "it was loaded last"}; }
  void forget(Frame frame) override { stack_.remove(frame); }

 private:
  FrameQueue stack_;
};

}  // namespace

PolicyInfo lifo() {
  return {.name = "lifo", .summary = "Evicts the page that was loaded last", .make = make<Lifo>};
}

}  // namespace faultline::policy
