// Not frequently used. Each tick adds a page's reference bit to its counter. Unlike aging it never forgets,
// so a page that was once busy stays, and a page just loaded is often the next to go.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Nfu final : public Policy {
 public:
  Nfu(const PolicyContext& context, const PolicySettings& settings) : bits_(context.bits), ties_(settings) {}

  void admit(Frame frame, PageId, NextUse) override { heap_.insert(frame, {0, ties_.on_load(frame)}); }

  Victim evict() override {
    const std::string_view why = heap_.tied() ? "it shares the lowest counter, and the tie rule picks it"
                                              : "it has the lowest counter";
    return {heap_.remove(heap_.lowest()), why};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

  void tick() override {
    heap_.revalue_all([&](Frame frame, u64 counter) {
      if (!bits_.referenced(frame)) return counter;
      bits_.clear_referenced(frame);
      return counter + 1;
    });
  }

  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"counter", heap_.score(frame).value}};
  }

 private:
  FrameBits& bits_;
  FrameHeap heap_;
  TieBreaker ties_;
};

}  // namespace

PolicyInfo nfu() {
  return {.name = "nfu",
          .summary = "Evicts the page that was found referenced at the fewest ticks",
          .uses_ticks = true,
          .parameters = {tie_parameter(Tie::Oldest, Needs::Bits)},
          .make = make<Nfu>};
}

}  // namespace faultline::policy
