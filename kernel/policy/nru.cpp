// Not recently used. The reference and dirty bits put each page in one of four classes, and the victim
// comes from the lowest. Each tick clears the reference bits.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_heap.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline::policy {
namespace {

class Nru final : public Policy {
 public:
  Nru(const PolicyContext& context, const PolicySettings& settings) : bits_(context.bits), ties_(settings) {}

  void admit(Frame frame, PageId, NextUse) override { heap_.insert(frame, {0, ties_.on_load(frame)}); }

  Victim evict() override {
    static constexpr std::array<std::string_view, 4> kWhy = {
        "it is in class 0: not referenced, clean",
        "it is in class 1, the lowest with a page: not referenced, dirty",
        "it is in class 2, the lowest with a page: referenced, clean",
        "every page is in class 3: referenced, dirty"};
    const Frame victim = heap_.lowest_after([&](Frame frame, u64) { return class_of(frame); });
    return {heap_.remove(victim), kWhy[class_of(victim)]};
  }

  void forget(Frame frame) override { heap_.remove(frame); }

  void tick() override {
    heap_.revalue_all([&](Frame frame, u64) {
      if (bits_.referenced(frame)) bits_.clear_referenced(frame);
      return class_of(frame);
    });
  }

  std::optional<PageScore> score_of(Frame frame) const override { return {{"class", class_of(frame)}}; }

 private:
  u64 class_of(Frame frame) const { return (bits_.referenced(frame) ? 2 : 0) + (bits_.dirty(frame) ? 1 : 0); }

  FrameBits& bits_;
  FrameHeap heap_;
  TieBreaker ties_;
};

}  // namespace

PolicyInfo nru() {
  return {
      .name = "nru",
      .summary = "Evicts from the lowest class by reference and dirty bit; ticks clear the reference bits",
      .uses_ticks = true,
      .parameters = {tie_parameter(Tie::Oldest, Needs::Bits)},
      .make = make<Nru>};
}

}  // namespace faultline::policy
