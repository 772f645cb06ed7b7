// Random replacement: the baseline that any use of history should beat.
#include "emulator/random.hpp"
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_map.hpp"

namespace faultline::policy {
namespace {

class RandomVictim final : public Policy {
 public:
  explicit RandomVictim(const PolicyContext& context) : random_(context.seed) {}

  void admit(Frame frame, PageId, NextUse) override {
    places_[frame] = frames_.size();
    frames_.push_back(frame);
  }

  Victim evict() override {
    const Frame frame = frames_[random_.below(frames_.size())];
    forget(frame);
    return {frame, "it was drawn at random"};
  }

  void forget(Frame frame) override {
    const u32 hole = places_[frame];
    frames_[hole] = frames_.back();
    places_[frames_[hole]] = hole;
    frames_.pop_back();
  }

 private:
  Random random_;
  std::vector<Frame> frames_;
  FrameMap<u32> places_;
};

}  // namespace

PolicyInfo random() {
  return {.name = "random",
          .aliases = {"rand"},
          .summary = "Evicts any page, each with the same chance",
          .uses_seed = true,
          .make = make<RandomVictim>};
}

}  // namespace faultline::policy
