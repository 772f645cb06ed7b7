// Aging, or additional reference bits. Each tick shifts a page's reference bit into the top of its history,
// so the lowest history belongs to a page that has gone unused longest, to the nearest tick.
// The reference bit counts above the history: otherwise a page just loaded would always be the next to go.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Aging final : public Policy {
 public:
  Aging(const PolicyContext& context, const PolicySettings& settings)
      : bits_(context.bits), ties_(settings), width_(settings["width"]), period_(settings["tick"]) {}

  void admit(Frame frame, PageId, NextUse) override { heap_.insert(frame, {0, ties_.on_load(frame)}); }

  Victim evict() override {
    const Frame victim =
        heap_.lowest_after([&](Frame frame, u64 history) { return with_bit(frame, history); });
    return {heap_.remove(victim), bits_.referenced(victim)
                                      ? "every page is referenced, and none has a lower history"
                                      : "no unreferenced page has a lower history"};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

  void tick() override {
    if (++ticks_ % period_ != 0) return;
    heap_.revalue_all([&](Frame frame, u64 history) {
      history = with_bit(frame, history);
      if (history >> width_ != 0) bits_.clear_referenced(frame);
      return history >> 1;
    });
  }

  std::optional<PageScore> score_of(Frame frame) const override {
    return {{"history", heap_.score(frame).value % (u64{1} << width_), width_}};
  }

 private:
  u64 with_bit(Frame frame, u64 history) const { return history | u64{bits_.referenced(frame)} << width_; }

  FrameBits& bits_;
  FrameHeap heap_;
  TieBreaker ties_;
  u64 width_;
  u64 period_;
  u64 ticks_ = 0;
};

}  // namespace

PolicyInfo aging() {
  return {
      .name = "aging",
      .aliases = {"ageing", "arb"},
      .summary = "Evicts the page with the lowest history of reference bits, sampled at ticks",
      .uses_ticks = true,
      .parameters = {{.name = "width", .help = "Bits of history", .default_value = 8, .least = 1, .most = 63},
                     {.name = "tick", .help = "Shift every so many ticks", .default_value = 1, .least = 1},
                     tie_parameter(Tie::Oldest, Needs::Bits)},
      .make = make<Aging>};
}

}  // namespace faultline::policy
