// The half of Replacement that passes each reference on: to a policy that needs them all, and to a recording.
#include <stdexcept>

#include "emulator/cpu/use_log.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// Distinct pages in each window of a sampled reference string.
constexpr u64 kSampleWindow = 256;

Reference reference_to(PageId page, bool writes) {
  return {page, writes ? Reference::Kind::Write : Reference::Kind::Read};
}

bool repeats(Reference reference, Reference last) {
  return last.page == reference.page && (last.kind == Reference::Kind::Write || last.kind == reference.kind);
}

}  // namespace

Observation Replacement::observation_for(const Config& config) {
  if (config.references != nullptr || config.memory.policy.needs != Needs::Bits ||
      config.machine.tlb.replacement == TlbReplacement::Lru || config.machine.numa.nodes > 1) {
    return Observation::Complete;
  }
  return config.sampled_references != nullptr ? Observation::Sampled : Observation::Misses;
}

void Replacement::reference(const Page& page, Access access) {
  if (observation_ == Observation::Misses) return;
  const Reference reference = reference_to(page.id, access == Access::Write);
  if (vm_.config.sampled_references != nullptr) sample(reference);
  if (observation_ != Observation::Complete || repeats(reference, last_)) return;
  record(reference);
  if (page.frame) touch(*page.frame);
}

// The same for each of the uses in turn. There is one for every few instructions, so it is done in bulk.
void Replacement::reference(UseLog& uses) {
  const Config& config = vm_.config;
  std::span<const u32> numbers = uses.numbers();
  const auto reference_at = [&](u64 i) {
    return reference_to(uses[numbers[i]].page, uses[numbers[i]].writes);
  };
  for (u64 i = 0; config.sampled_references != nullptr && i < numbers.size(); ++i) sample(reference_at(i));
  while (!numbers.empty() && repeats(reference_at(0), last_)) numbers = numbers.subspan(1);
  if (numbers.empty()) return;

  const bool needs_touches = config.memory.policy.needs != Needs::Bits;
  const bool needs_each_touch = needs_touches && !policy_->heeds_only_last_touch();
  if (needs_touches && !needs_each_touch) {
    for (const u32 number : uses.last_uses(numbers)) touch(uses[number].frame);
  }
  if (!needs_each_touch && config.references == nullptr) {
    // Only the last reference must be right, and that depends on nothing before the last change of page.
    u64 first = numbers.size() - 1;
    while (first > 0 && reference_at(first).page == reference_at(numbers.size() - 1).page) --first;
    numbers = numbers.subspan(first);
  }
  const std::span<const Reference> references = collapse(uses, numbers);
  if (config.references != nullptr) config.references->record_all(references);
  for (u64 i = 0; needs_each_touch && i < references.size(); ++i) {
    foresee(references[i]);
    touch(collapsed_frames_[i]);
  }
}

// Leaves out the repeats. Whether one comes is hard to predict, so that is done without a branch.
std::span<const Reference> Replacement::collapse(const UseLog& uses, std::span<const u32> numbers) {
  collapsed_.resize(std::max(collapsed_.size(), numbers.size()));
  collapsed_frames_.resize(collapsed_.size());
  Reference* const references = collapsed_.data();
  Frame* const frames = collapsed_frames_.data();
  u64 count = 0;
  // A page and a kind in one number. A reference repeats the last if it is equal, or would be as a write.
  const auto key_of = [](Reference reference) {
    return reference.page.value * 2 + static_cast<u8>(reference.kind);
  };
  u64 last = is_access(last_.kind) ? key_of(last_) : kNever;
  for (const u32 number : numbers) {
    const PageUse& use = uses[number];
    const Reference reference = reference_to(use.page, use.writes);
    const u64 key = key_of(reference);
    frames[count] = use.frame;
    references[count] = reference;
    const u64 is_news = (key | (last & 1)) != last;
    count += is_news;
    last = (key & -is_news) | (last & (is_news - 1));
  }
  if (count > 0) last_ = references[count - 1];
  return {references, count};
}

void Replacement::touch(Frame frame) {
  if (vm_.config.memory.policy.needs != Needs::Bits && vm_.frames[frame].state == FrameState::Active)
    policy_->touch(frame, next_use_);
}

void Replacement::note(Reference::Kind kind, PageId page) {
  if (observation_ == Observation::Misses) return;
  if (observation_ == Observation::Complete) record({page, kind});
  if (vm_.config.sampled_references != nullptr && kind == Reference::Kind::Free) {
    vm_.config.sampled_references->record({page, kind});
  }
}

void Replacement::record(Reference reference) {
  last_ = reference;
  if (vm_.config.references != nullptr) vm_.config.references->record(reference);
  foresee(reference);
}

void Replacement::foresee(Reference reference) {
  if (vm_.config.future == nullptr) return;
  const std::optional<NextUse> next = vm_.config.future->advance(reference);
  if (!next) {
    throw std::runtime_error("the program did not repeat its first pass, so " +
                             vm_.config.memory.policy.name +
                             " cannot know its future; record it with --references and use replay");
  }
  next_use_ = *next;
}

// Passes on each page's first use in a window. Invalidating what the CPU has cached makes it show the next
// window's.
void Replacement::sample(Reference reference) {
  if (!window_.insert(reference.page).second) return;
  vm_.config.sampled_references->record(reference);
  if (window_.size() >= kSampleWindow) restart_sample();
}

void Replacement::restart_sample() {
  if (window_.empty()) return;
  window_.clear();
  vm_.machine.mmu.tlb.invalidate_cached();
}

}  // namespace faultline
