// Belady's optimal policy. No policy takes fewer faults, but it has to know the future.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Opt final : public Policy {
 public:
  Opt(const PolicyContext&, const PolicySettings& settings) : ties_(settings) {}

  void admit(Frame frame, PageId, NextUse next) override {
    heap_.insert(frame, {urgency(next), ties_.on_load(frame)});
  }

  void touch(Frame frame, NextUse next) override {
    heap_.update(frame, {urgency(next), ties_.on_use(heap_.score(frame).rank)});
  }

  Victim evict() override {
    const Frame frame = heap_.lowest();
    std::string_view why = "its next use is furthest away";
    if (heap_.score(frame).value == urgency(kNever)) {
      why = heap_.tied() ? "it is never used again, and the tie rule picks it" : "it is never used again";
    }
    return {heap_.remove(frame), why};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

 private:
  static u64 urgency(NextUse next) { return kNever - next; }

  FrameHeap heap_;
  TieBreaker ties_;
};

}  // namespace

PolicyInfo opt() {
  return {.name = "opt",
          .aliases = {"optimal", "belady", "min"},
          .summary = "Evicts the page whose next use is furthest away",
          .needs = Needs::Future,
          .parameters = {tie_parameter(Tie::LeastRecent, Needs::Future)},
          .make = make<Opt>};
}

}  // namespace faultline::policy
