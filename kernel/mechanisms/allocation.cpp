#include "kernel/mechanisms/allocation.hpp"

#include <algorithm>
#include <numeric>

#include "kernel/priority.hpp"
#include "kernel/vm/audit.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

// The lightest are served first, since what lifts them to the minimum comes out of the rest.
std::vector<u32> share_out(u32 frames, std::span<const u64> weights, u32 least, u32 most) {
  std::vector<std::size_t> lightest_first(weights.size());
  std::iota(lightest_first.begin(), lightest_first.end(), 0);
  std::ranges::stable_sort(lightest_first, {}, [&](std::size_t i) { return weights[i]; });
  u64 total = std::accumulate(weights.begin(), weights.end(), u64{0});
  std::vector<u32> shares(weights.size());
  for (const std::size_t i : lightest_first) {
    const u64 share = weights[i] * frames / std::max(total, u64{1});
    shares[i] = static_cast<u32>(std::clamp<u64>(share, least, most));
    if (share >= least) continue;
    frames -= std::min(frames, least);
    total -= weights[i];
  }
  return shares;
}

FrameAllocator::FrameAllocator(Vm& vm)
    : vm_(vm),
      bits_(vm.replacement.bits()),
      allocation_(vm.config.control.allocation.value_or(Allocation::Equal)),
      working_sets_(allocation_ == Allocation::WorkingSet ? &vm.require<WorkingSets>() : nullptr),
      least_(std::max(1U, vm.config.control.min_frames.of(vm.frames.total()))),
      most_(vm.config.control.max_frames ? vm.config.control.max_frames.of(vm.frames.total())
                                         : vm.frames.total()) {
  ownerless_.policy =
      vm.config.memory.policy.make({bits_, vm.frames.total(), vm.frames.total(), vm.config.machine.seed});
  vm.replacement.use(*this);
}

void FrameAllocator::page_wanted(const Page& page) {
  if (vm_.running == nullptr) return;
  ResidentSet& set = set_of(vm_.running);
  const FrameState state = page.frame ? vm_.frames[*page.frame].state : FrameState::Empty;
  const bool adopting = state == FrameState::Active && holdings_.get(*page.frame).set == &ownerless_;
  if (!adopting && state != FrameState::Empty && !is_reclaimable(state)) return;

  if (allocation_ == Allocation::FaultFrequency) follow_fault_frequency(set);
  if (set.weight != weight_now(set)) rebalance();
  make_room(set, 1);
  if (adopting) move(*page.frame, set);
}

u32 FrameAllocator::claim_cluster(u32 pages) {
  if (vm_.running == nullptr) return pages;
  ResidentSet& set = set_of(vm_.running);
  if (allocation_ == Allocation::FaultFrequency) return pages;  // The fault itself will set the allowance.
  pages = std::min(pages, limit_of(set) / 2);
  make_room(set, pages + 1);
  return pages;
}

void FrameAllocator::destroying(AddressSpace& space) {
  const auto found = sets_.find(space.table.asid());
  if (found == sets_.end()) return;
  for (const Frame frame : found->second.list()) {
    const auto& mappings = vm_.frames[frame].mappings;
    move(frame, set_of(mappings.empty() ? nullptr : mappings.front().space));
  }
  sets_.erase(found);
  rebalance();
}

void FrameAllocator::audit() const {
  u32 held = 0;
  const auto check = [&](const ResidentSet& set) {
    held += set.frames.size();
    for (const Frame frame : set.list()) {
      if (holdings_.get(frame).set != &set || vm_.frames[frame].state != FrameState::Active)
        throw BrokenInvariant("frame " + std::to_string(frame.value) + " is in the wrong resident set");
    }
  };
  check(ownerless_);
  for (const auto& [asid, set] : sets_) check(set);
  if (held != vm_.replacement.candidates()) throw BrokenInvariant("an active frame is in no resident set");
}

void FrameAllocator::miss(PageId page) { set_of(vm_.running).policy->miss(page); }
void FrameAllocator::admit(Frame frame, PageId /*page*/, NextUse next) {
  add(frame, set_of(vm_.running), next);
}

void FrameAllocator::touch(Frame frame, NextUse next) {
  holdings_[frame].next = next;
  holdings_[frame].set->policy->touch(frame, next);
}

Victim FrameAllocator::evict() {
  ResidentSet& set = replacing_ != nullptr ? *replacing_ : most_over_allowance();
  const Victim victim = set.policy->evict();
  set.frames.remove(victim.frame);
  if (set.space != nullptr && set.space != vm_.running)
    vm_.events.emit(event::Mechanism{"allocation.taken_from_others", 1});
  return victim;
}

void FrameAllocator::forget(Frame frame) {
  holdings_[frame].set->frames.remove(frame);
  holdings_[frame].set->policy->forget(frame);
}

void FrameAllocator::tick() {
  ownerless_.policy->tick();
  for (auto& [asid, set] : sets_) set.policy->tick();
  rebalance();
}

std::vector<Frame> FrameAllocator::ResidentSet::list() const {
  std::vector<Frame> all(frames.size());
  Frame hand;
  for (Frame& frame : all) frame = frames.pass(hand);
  return all;
}

FrameAllocator::ResidentSet& FrameAllocator::set_of(AddressSpace* space) {
  if (space == nullptr) return ownerless_;
  ResidentSet& set = sets_[space->table.asid()];
  if (set.policy) return set;
  set.space = space;
  set.allowance = least_;
  const u32 expected = std::clamp(vm_.frames_to_share() / static_cast<u32>(sets_.size()), least_, most_);
  set.policy = vm_.config.memory.policy.make({bits_, vm_.frames.total(), expected, vm_.config.machine.seed});
  rebalance();
  return set;
}

void FrameAllocator::add(Frame frame, ResidentSet& set, NextUse next) {
  holdings_[frame] = {&set, next};
  set.frames.insert(frame);
  set.policy->admit(frame, vm_.frames[frame].page->id, next);
}

void FrameAllocator::move(Frame frame, ResidentSet& set) {
  if (holdings_[frame].set == &set) return;
  forget(frame);
  add(frame, set, holdings_[frame].next);
}

u64 FrameAllocator::weight_now(const ResidentSet& set) const {
  if (set.space->suspended) return 0;
  if (allocation_ == Allocation::Proportional) return set.space->regions.pages();
  return allocation_ == Allocation::Priority ? weight_of(set.space->nice) : 1;
}

void FrameAllocator::rebalance() {
  std::vector<u64> weights;
  for (auto& [asid, set] : sets_) weights.push_back(set.weight = weight_now(set));
  if (allocation_ == Allocation::FaultFrequency) return;
  const std::vector<u32> shares = share_out(vm_.frames_to_share(), weights, least_, most_);
  auto share = shares.begin();
  for (auto& [asid, set] : sets_) {
    const u64 wanted =
        allocation_ == Allocation::WorkingSet ? working_sets_->of(*set.space).size() : *share++;
    set.allowance = static_cast<u32>(std::clamp<u64>(wanted, least_, most_));
  }
}

// A fault that comes soon adds a frame. One that comes late first drops the pages not used since the last
// such fault. Between two thresholds, the process keeps its size.
void FrameAllocator::follow_fault_frequency(ResidentSet& set) {
  const ControlConfig& config = vm_.config.control;
  const u64 now = set.space->run_time();
  const u64 interval = now - std::exchange(set.last_fault, now);
  const bool late = interval >= config.pff_shrink.value_or(config.pff_grow);
  const u32 before = set.frames.size();
  for (const Frame frame : late ? set.list() : std::vector<Frame>()) {
    if (bits_.referenced(frame) || set.frames.size() <= least_) {
      bits_.clear_referenced(frame);
    } else {
      vm_.pager.evict(frame, Evictor::Trimmer, "faults have become rare, and it was not used between them");
    }
  }
  const bool soon = interval < config.pff_grow;
  set.allowance = std::clamp(set.frames.size() + (soon || late ? 1 : 0), least_, most_);
  if (soon && set.allowance > before) vm_.events.emit(event::Mechanism{"pff.frames_added", 1});
  if (set.frames.size() < before)
    vm_.events.emit(event::Mechanism{"pff.frames_dropped", before - set.frames.size()});
}

// The most frames that a process may hold, even while others are free.
u32 FrameAllocator::limit_of(const ResidentSet& set) const {
  if (allocation_ == Allocation::FaultFrequency) return set.allowance;
  if (!vm_.config.control.local_replacement) return vm_.frames.total();
  return allocation_ == Allocation::WorkingSet ? most_ : set.allowance;
}

void FrameAllocator::make_room(ResidentSet& set, u32 pages) {
  // With no pool, the fault waits for its victim's frame.
  const Evictor by = vm_.config.memory.pageout ? Evictor::Trimmer : Evictor::Fault;
  while (!set.frames.empty() && set.frames.size() + pages > limit_of(set)) {
    replacing_ = &set;
    const std::optional<Victim> victim = vm_.replacement.choose_victim();
    replacing_ = nullptr;
    vm_.pager.evict_victim(victim->frame, by, victim->why);
    vm_.events.emit(event::Mechanism{"allocation.local_replacements", 1});
  }
  vm_.pager.drop_unwanted_pool();
}

// Ownerless frames go first, and those of a process at its minimum last. Some set has a frame.
FrameAllocator::ResidentSet& FrameAllocator::most_over_allowance() {
  const auto rank = [&](const ResidentSet& set) {
    const u32 size = set.frames.size();
    return std::tuple(size > 0, size > least_, i64{size} - set.allowance, size);
  };
  if (!ownerless_.frames.empty()) return ownerless_;
  return std::ranges::max_element(sets_, {}, [&](const auto& entry) { return rank(entry.second); })->second;
}

}  // namespace faultline
