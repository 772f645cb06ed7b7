#include "kernel/vm/replacement.hpp"

#include <stdexcept>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Distinct pages in each window of a sampled reference string.
constexpr u64 kSampleWindow = 256;

}  // namespace

Replacement::Replacement(Vm& vm) : vm_(vm), observation_(observation_for(vm.config)) {
  FrameBits& bits = *this;
  if (vm.config.control.allocates_frames()) {
    auto allocator = std::make_unique<FrameAllocator>(vm, bits);
    allocator_ = allocator.get();
    policy_ = std::move(allocator);
  } else {
    policy_ =
        vm.config.memory.policy.make({bits, vm.frames.total(), vm.frames.total(), vm.config.machine.seed});
  }
  if (vm.config.memory.policy.needs == Needs::Future && vm.config.future == nullptr) {
    throw std::invalid_argument(vm.config.memory.policy.name + " needs a recording of the run");
  }
}

Observation Replacement::observation_for(const Config& config) {
  if (config.references != nullptr || config.memory.policy.needs != Needs::Bits ||
      config.machine.tlb.replacement == TlbReplacement::Lru || config.machine.numa.nodes > 1) {
    return Observation::Complete;
  }
  return config.sampled_references != nullptr ? Observation::Sampled : Observation::Misses;
}

void Replacement::reference(const Page& page, Access access) {
  if (observation_ == Observation::Misses) return;
  const Reference reference{page.id,
                            access == Access::Write ? Reference::Kind::Write : Reference::Kind::Read};
  if (vm_.config.sampled_references != nullptr) sample(reference);
  if (observation_ != Observation::Complete) return;

  const bool repeat =
      last_.page == page.id && (last_.kind == Reference::Kind::Write || last_.kind == reference.kind);
  if (repeat) return;
  record(reference);
  if (vm_.config.memory.policy.needs != Needs::Bits && page.frame &&
      vm_.frames[*page.frame].state == FrameState::Active) {
    policy_->touch(*page.frame, next_use_);
  }
}

void Replacement::note(Reference::Kind kind, PageId page) {
  if (observation_ == Observation::Misses) return;
  if (observation_ == Observation::Complete) record({page, kind});
  if (vm_.config.sampled_references != nullptr && kind == Reference::Kind::Free) {
    vm_.config.sampled_references->record({page, kind});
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

void Replacement::record(Reference reference) {
  last_ = reference;
  if (vm_.config.references != nullptr) vm_.config.references->record(reference);
  if (vm_.config.future == nullptr) return;
  const std::optional<NextUse> next = vm_.config.future->advance(reference);
  if (!next) {
    throw std::runtime_error("the program did not repeat its first pass, so " +
                             vm_.config.memory.policy.name +
                             " cannot know its future; record it with --references and use replay");
  }
  next_use_ = *next;
}

// Passes on each page's first use in a window. Recalling the CPU's translations makes it show the next
// window's.
void Replacement::sample(Reference reference) {
  if (!window_.insert(reference.page).second) return;
  vm_.config.sampled_references->record(reference);
  if (window_.size() < kSampleWindow) return;
  window_.clear();
  vm_.machine.mmu.tlb.recall_loans();
}

bool Replacement::referenced(Frame frame) const { return vm_.frames.referenced(frame); }
void Replacement::clear_referenced(Frame frame) { vm_.frames.clear_referenced(frame); }
bool Replacement::dirty(Frame frame) const { return vm_.frames.dirty(frame); }

void Replacement::clean(Frame frame) {
  if (dirty(frame)) vm_.pager.write_back(frame);
}

}  // namespace faultline
