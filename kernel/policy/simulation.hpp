// Runs a policy on a reference string, making the same calls as the live kernel does with no pageout daemon.
#pragma once

#include <span>
#include <vector>

#include "kernel/policy/inverted_table.hpp"
#include "kernel/policy/reference.hpp"
#include "kernel/policy/registry.hpp"

namespace faultline {

struct SimulationOptions {
  u32 frames = 1;           // At least 1. Only those that come into use take memory.
  bool bit_on_load = true;  // Whether the reference that loads a page sets its reference bit.
  u64 tick_every = 0;       // Adds a tick after every so many reads and writes. 0 adds none.
  u64 seed = 0;
};

struct SimulationCounts {
  u64 references = 0;  // Reads and writes.
  u64 faults = 0;
  u64 replacements = 0;  // Faults that evicted a page.
  u64 writebacks = 0;    // Evictions of a dirty page.
  u64 cleanings = 0;     // Dirty pages that the policy had written back while they stayed in memory.

  friend bool operator==(const SimulationCounts&, const SimulationCounts&) = default;
};

struct Eviction {
  PageId page;
  std::string_view why;  // Completes "chosen because ...".
  bool written_back = false;
};

// What one reference did.
struct Step {
  bool fault = false;
  std::optional<Frame> frame;  // Where the page is; for a Free, where it was.
  std::optional<Eviction> eviction;
  u32 cleanings = 0;
  bool ticked = false;  // It was a tick, or one followed it.
};

// For each position of `string`, where its page is next read or written: kNever if it is freed first.
std::vector<NextUse> next_uses(std::span<const Reference> string);

class Simulation final : public FrameBits {
 public:
  // Throws std::invalid_argument if there are no frames.
  Simulation(const PolicyChoice& choice, const SimulationOptions& options);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  // As a read that is not counted and brings no tick nearer.
  void preload(PageId page, NextUse next = kNever);

  // Gives a page that was just preloaded other bits.
  void set_bits(PageId page, bool referenced, bool dirty);

  Step step(Reference reference, NextUse next = kNever);

  // As step() on each reference, but faster. A long string may come in pieces.
  // If the policy needs the future, `next` has a value for each reference.
  void run(std::span<const Reference> string, std::span<const NextUse> next = {});

  const SimulationCounts& counts() const { return counts_; }
  std::optional<PageId> page_in(Frame frame) const;
  std::optional<Frame> frame_of(PageId page) const;
  std::optional<Frame> hand() const { return policy_->hand(); }
  std::optional<PageScore> score_of(Frame frame) const { return policy_->score_of(frame); }

  // The bits of an empty frame are clear.
  bool referenced(Frame frame) const override {
    return frame.value < table_.size() && table_[frame].referenced;
  }
  bool dirty(Frame frame) const override { return frame.value < table_.size() && table_[frame].dirty; }

 private:
  void clear_referenced(Frame frame) override { table_[frame].referenced = false; }
  void clean(Frame frame) override;

  template <Needs kNeeds>
  void run_with(std::span<const Reference> string, std::span<const NextUse> next);
  void fault(Reference reference, NextUse next);
  Frame take_frame();
  void notice(Reference event);

  SimulationOptions options_;
  Needs needs_;
  InvertedTable table_;
  std::vector<Frame> freed_;
  SimulationCounts counts_;
  u64 next_tick_;  // In references.
  Eviction last_eviction_;
  std::unique_ptr<Policy> policy_;
};

// The counts for a whole string, from empty memory.
SimulationCounts simulate(const PolicyChoice& choice, const SimulationOptions& options,
                          std::span<const Reference> string);

}  // namespace faultline
