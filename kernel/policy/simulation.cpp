#include "kernel/policy/simulation.hpp"

#include <boost/unordered/unordered_flat_map.hpp>
#include <stdexcept>
#include <utility>

namespace faultline {

std::vector<NextUse> next_uses(std::span<const Reference> string) {
  std::vector<NextUse> next(string.size(), kNever);
  boost::unordered_flat_map<u64, NextUse> upcoming;
  for (std::size_t i = string.size(); i-- > 0;) {
    if (is_access(string[i].kind)) {
      next[i] = std::exchange(upcoming.try_emplace(string[i].page.value, kNever).first->second, i);
    } else if (string[i].kind == Reference::Kind::Free) {
      upcoming.erase(string[i].page.value);
    }
  }
  return next;
}

Simulation::Simulation(const PolicyChoice& choice, const SimulationOptions& options)
    : options_(options),
      needs_(choice.needs),
      next_tick_(options.tick_every != 0 ? options.tick_every : kNever) {
  if (options.frames == 0) throw std::invalid_argument("there must be at least one frame");
  policy_ = choice.make({*this, options.frames, options.frames, options.seed});
}

void Simulation::preload(PageId page, NextUse next) {
  const SimulationCounts counts = counts_;
  const u64 next_tick = std::exchange(next_tick_, kNever);
  step({page}, next);
  counts_ = counts;
  next_tick_ = next_tick;
}

void Simulation::set_bits(PageId page, bool referenced, bool dirty) {
  InvertedTable::Entry& entry = table_[table_.find(page)];
  entry.referenced = referenced;
  entry.dirty = dirty;
}

Step Simulation::step(Reference reference, NextUse next) {
  const SimulationCounts before = counts_;
  const u64 tick_was_due = next_tick_;
  const bool is_tick = reference.kind == Reference::Kind::Tick;
  const std::optional<Frame> frame = is_tick ? std::nullopt : frame_of(reference.page);
  run({&reference, 1}, {&next, 1});
  const bool fault = counts_.faults != before.faults;
  return {
      .fault = fault,
      .frame = fault ? frame_of(reference.page) : frame,
      .eviction = counts_.replacements != before.replacements ? std::optional(last_eviction_) : std::nullopt,
      .cleanings = static_cast<u32>(counts_.cleanings - before.cleanings),
      .ticked = is_tick || next_tick_ != tick_was_due};
}

void Simulation::run(std::span<const Reference> string, std::span<const NextUse> next) {
  if (needs_ == Needs::Bits) return run_with<Needs::Bits>(string, next);
  if (needs_ == Needs::EveryReference) return run_with<Needs::EveryReference>(string, next);
  if (next.size() != string.size()) throw std::logic_error("the policy needs each reference's next use");
  run_with<Needs::Future>(string, next);
}

template <Needs kNeeds>
void Simulation::run_with(std::span<const Reference> string, std::span<const NextUse> next) {
  for (std::size_t i = 0; i < string.size(); ++i) {
    const Reference reference = string[i];
    if (!is_access(reference.kind)) [[unlikely]] {
      notice(reference);
      continue;
    }
    const NextUse next_use = kNeeds == Needs::Future ? next[i] : kNever;
    if (const Frame frame = table_.find(reference.page); frame != InvertedTable::kAbsent) [[likely]] {
      InvertedTable::Entry& entry = table_[frame];
      entry.referenced = true;
      entry.dirty |= reference.kind == Reference::Kind::Write;
      if (kNeeds != Needs::Bits) policy_->touch(frame, next_use);
    } else {
      fault(reference, next_use);
    }
    if (++counts_.references == next_tick_) [[unlikely]] {
      next_tick_ += options_.tick_every;
      policy_->tick();
    }
  }
}

void Simulation::fault(Reference reference, NextUse next) {
  ++counts_.faults;
  policy_->miss(reference.page);
  const Frame frame = take_frame();
  table_.map(frame, reference.page);
  policy_->admit(frame, reference.page, next);
  table_[frame].referenced = options_.bit_on_load;
  table_[frame].dirty = reference.kind == Reference::Kind::Write;
}

// Gives an empty frame: the one freed last, or else the lowest that was never used, or else a victim's.
Frame Simulation::take_frame() {
  if (!freed_.empty()) {
    const Frame frame = freed_.back();
    freed_.pop_back();
    return frame;
  }
  if (table_.size() < options_.frames) return table_.add_frame();
  const Victim victim = policy_->evict();
  last_eviction_ = {table_[victim.frame].page, victim.why, table_[victim.frame].dirty};
  ++counts_.replacements;
  counts_.writebacks += last_eviction_.written_back ? 1 : 0;
  table_.unmap(victim.frame);
  return victim.frame;
}

// Handles whatever is neither a read nor a write.
void Simulation::notice(Reference event) {
  if (event.kind == Reference::Kind::Tick) return policy_->tick();
  const Frame frame = table_.find(event.page);
  if (frame == InvertedTable::kAbsent) return;
  if (event.kind == Reference::Kind::Clean) {
    table_[frame].dirty = false;
    return;
  }
  policy_->forget(frame);
  table_.unmap(frame);
  freed_.push_back(frame);
}

void Simulation::clean(Frame frame) {
  if (std::exchange(table_[frame].dirty, false)) ++counts_.cleanings;
}

std::optional<PageId> Simulation::page_in(Frame frame) const {
  if (frame.value >= table_.size() || !table_[frame].used) return std::nullopt;
  return table_[frame].page;
}

std::optional<Frame> Simulation::frame_of(PageId page) const {
  const Frame frame = table_.find(page);
  return frame == InvertedTable::kAbsent ? std::nullopt : std::optional(frame);
}

SimulationCounts simulate(const PolicyChoice& choice, const SimulationOptions& options,
                          std::span<const Reference> string) {
  Simulation simulation(choice, options);
  simulation.run(string, choice.needs == Needs::Future ? next_uses(string) : std::vector<NextUse>());
  return simulation.counts();
}

}  // namespace faultline
