// Drives a policy in every order that the interface allows, as a kernel with a pageout daemon might.
#pragma once

#include <map>

#include "emulator/random.hpp"
#include "kernel/policy/registry.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

class Torture final : public FrameBits {
 public:
  Torture(const PolicyChoice& choice, u64 seed)
      : random_(seed),
        needs_(choice.needs),
        swap_is_full_(seed % 4 == 1),
        frames_(seed % 3 == 0 ? 4'000'000 : 1 + random_.below(150)),
        policy_(choice.make(
            {*this, frames_, static_cast<u32>(1 + random_.below(std::min(frames_, 60U))), seed})) {}

  // Gives the victims. Memory swells and drains in turn, and ends empty.
  std::vector<Frame> run() {
    for (int i = 0; i < 3000; ++i) act(i / 300 % 2 == 0 ? 45 : 20);
    while (!held_.empty()) evict();
    CHECK_FALSE(policy_->hand());
    return victims_;
  }

  // at() throws if the policy asks about a frame that it does not hold.
  bool referenced(Frame frame) const override { return held_.at(frame).referenced; }
  void clear_referenced(Frame frame) override { held_.at(frame).referenced = false; }
  bool dirty(Frame frame) const override { return held_.at(frame).dirty; }
  void clean(Frame frame) override { held_.at(frame).dirty &= swap_is_full_; }

 private:
  struct Held {
    PageId page;
    bool referenced = false;
    bool dirty = false;
  };

  void act(u64 percent_admits) {
    const u64 choice = random_.below(100);
    if (held_.empty() || choice < percent_admits) return admit();
    if (choice < 68) return touch(any_held());
    if (choice < 90) return evict();
    if (choice < 94) return policy_->tick();
    const Frame frame = any_held();
    policy_->forget(frame);
    held_.erase(frame);
  }

  // A page that is unpinned comes with no miss(), and one that cannot be loaded with no admit().
  void admit() {
    const PageId page(random_.below(200));
    for (const auto& [frame, held] : held_) {
      if (held.page == page) return;
    }
    if (random_.below(5) != 0) policy_->miss(page);
    if (!held_.empty() && random_.below(4) == 0) evict();
    const Frame frame(random_.below(frames_));
    if (!held_.try_emplace(frame, Held{page}).second) return;
    policy_->admit(frame, page, random_.next());
    held_[frame].referenced = random_.below(2) == 0;
    held_[frame].dirty = random_.below(2) == 0;
  }

  void touch(Frame frame) {
    held_[frame].referenced = true;
    held_[frame].dirty |= random_.below(2) == 0;
    if (needs_ != Needs::Bits) policy_->touch(frame, random_.next());
  }

  void evict() {
    if (const auto hand = policy_->hand()) REQUIRE(held_.contains(*hand));
    const Victim victim = policy_->evict();
    REQUIRE(held_.erase(victim.frame) == 1);
    REQUIRE_FALSE(victim.why.empty());
    victims_.push_back(victim.frame);
  }

  Frame any_held() { return std::next(held_.begin(), random_.below(held_.size()))->first; }

  Random random_;
  Needs needs_;
  bool swap_is_full_;
  u32 frames_;
  std::map<Frame, Held> held_;
  std::vector<Frame> victims_;
  std::unique_ptr<Policy> policy_;
};

}  // namespace faultline::testing
