// Least frequently used. A page's count starts again each time that it is loaded. Without decay, a page
// that was once busy stays long after its last use.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Lfu final : public Policy {
 public:
  Lfu(const PolicyContext&, const PolicySettings& settings) : ties_(settings), decay_(settings["decay"]) {}

  void admit(Frame frame, PageId, NextUse) override { heap_.insert(frame, {1, ties_.on_load(frame)}); }

  void touch(Frame frame, NextUse) override {
    const auto [count, rank] = heap_.score(frame);
    heap_.update(frame, {count + 1, ties_.on_use(rank)});
  }

  Victim evict() override {
    const std::string_view why = heap_.tied() ? "it shares the lowest use count, and the tie rule picks it"
                                              : "it has the lowest use count";
    return {heap_.remove(heap_.lowest()), why};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

  void tick() override {
    if (decay_ != 0 && ++ticks_ % decay_ == 0) heap_.revalue_all([](Frame, u64 count) { return count / 2; });
  }

  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"use count", heap_.score(frame).value}};
  }

 private:
  FrameHeap heap_;
  TieBreaker ties_;
  u64 decay_;
  u64 ticks_ = 0;
};

}  // namespace

PolicyInfo lfu() {
  return {.name = "lfu",
          .summary = "Evicts the page used least often since it was loaded",
          .needs = Needs::EveryReference,
          .parameters = {{.name = "decay",
                          .help = "Halve the counts every so many ticks; 0 is never",
                          .in_ticks = true},
                         tie_parameter(Tie::Oldest, Needs::EveryReference)},
          .make = make<Lfu>};
}

}  // namespace faultline::policy
