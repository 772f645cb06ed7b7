// Most frequently used, on the argument that a page with a low count has only just arrived.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Mfu final : public Policy {
 public:
  Mfu(const PolicyContext&, const PolicySettings& settings) : ties_(settings) {}

  // Scores count down, since the heap gives the lowest.
  void admit(Frame frame, PageId, NextUse) override { heap_.insert(frame, {~u64{0}, ties_.on_load(frame)}); }

  void touch(Frame frame, NextUse) override {
    const Score score = heap_.score(frame);
    heap_.update(frame, {score.value - 1, ties_.on_use(score.rank)});
  }

  Victim evict() override {
    const std::string_view why = heap_.tied() ? "it shares the highest use count, and the tie rule picks it"
                                              : "it has the highest use count";
    return {heap_.remove(heap_.lowest()), why};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"use count", 0 - heap_.score(frame).value}};
  }

 private:
  FrameHeap heap_;
  TieBreaker ties_;
};

}  // namespace

PolicyInfo mfu() {
  return {.name = "mfu",
          .summary = "Evicts the page used most often since it was loaded",
          .needs = Needs::EveryReference,
          .parameters = {tie_parameter(Tie::Oldest, Needs::EveryReference)},
          .make = make<Mfu>};
}

}  // namespace faultline::policy
