#include "kernel/vm/replacement.hpp"

#include <stdexcept>

#include "kernel/vm/vm.hpp"

namespace faultline {

Replacement::Replacement(Vm& vm)
    : vm_(vm),
      observation_(observation_for(vm.config)),
      configured_(vm.config.memory.policy.make(
          {bits(), vm.frames.total(), vm.frames.total(), vm.config.machine.seed})) {
  if (vm.config.memory.policy.needs == Needs::Future && vm.config.future == nullptr) {
    throw std::invalid_argument(vm.config.memory.policy.name + " needs a recording of the run");
  }
}

void Replacement::tick() {
  note(Reference::Kind::Tick, PageId());
  policy_->tick();
}

void Replacement::detach() { observation_ = Observation::Misses; }

void Replacement::admit(Frame frame) {
  FrameInfo& info = vm_.frames[frame];
  info.state = FrameState::Active;
  ++candidates_;
  policy_->admit(frame, info.page->id, info.page->id == last_.page ? next_use_ : kNever);
}

void Replacement::forget(Frame frame) {
  policy_->forget(frame);
  vm_.frames[frame].state = FrameState::InHand;
  --candidates_;
}

std::optional<Victim> Replacement::choose_victim() {
  if (candidates_ == 0) return std::nullopt;
  const Victim victim = policy_->evict();
  if (victim.frame.value >= vm_.frames.ever_used() || vm_.frames[victim.frame].state != FrameState::Active) {
    throw std::logic_error("the policy chose frame " + std::to_string(victim.frame.value) +
                           ", which it does not hold");
  }
  vm_.frames[victim.frame].state = FrameState::InHand;
  --candidates_;
  return victim;
}

bool Replacement::referenced(Frame frame) const { return vm_.frames.referenced(frame); }
void Replacement::clear_referenced(Frame frame) { vm_.frames.clear_referenced(frame); }
bool Replacement::dirty(Frame frame) const { return vm_.frames.dirty(frame); }

void Replacement::clean(Frame frame) {
  if (dirty(frame)) vm_.pager.write_back(frame);
}

}  // namespace faultline
