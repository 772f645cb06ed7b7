// One policy with one amount of memory, as `replay` runs it.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kernel/policy/simulation.hpp"
#include "tools/reference_strings/page_numbers.hpp"

namespace faultline::replay {

// A policy that chooses how many frames it has. Its parameter counts references.
struct VariableRule {
  enum class Kind : u8 { WorkingSet, Vmin, PageFaultFrequency };
  Kind kind;
  u64 parameter;
};

struct ReplayPolicy {
  PolicyChoice choice;  // For a variable-size policy, only its name and needs.
  std::optional<VariableRule> variable;
};

// Reads one item of --policy. Throws std::invalid_argument, with a message for the user, if it cannot.
ReplayPolicy choose_replay_policy(std::string_view text);

struct Conventions {
  bool bit_on_load = true;
  std::optional<u64> tick_every;  // In references; 0 is never. By default, as many as there are frames.
  u64 seed = 1;
  u32 tlb_entries = 0;  // 0 for no TLB.
  PolicyChoice tlb_policy;
};

struct Counts : SimulationCounts {
  u64 tlb_hits = 0;
  double mean_frames = 0;  // These two are for a variable-size policy.
  u32 peak_frames = 0;
};

// What one reference did. A variable-size policy may let several pages go at once, even on a hit.
struct Effect {
  bool fault = false;
  std::optional<Frame> frame;
  std::vector<Eviction> evictions;
  u32 cleanings = 0;
  bool ticked = false;
  std::optional<bool> tlb_hit;
};

struct ResidentPage {
  PageId page;
  bool referenced = false;
  bool dirty = false;
  std::optional<PageScore> score;
};

using reference_strings::NumberedReference;

// A part of a string, in the forms that its consumers take. The others are empty.
struct Piece {
  std::span<const Reference> references;
  std::span<const NextUse> next;  // If a policy needs the future.
  std::span<const NumberedReference> numbered;
  u32 distinct_pages = 0;  // Those numbered so far.

  NextUse next_at(std::size_t index) const { return next.empty() ? kNever : next[index]; }
};

class StringConsumer {
 public:
  virtual ~StringConsumer() = default;
  virtual void preload(PageId page, NextUse next) = 0;
  virtual void run(const Piece& piece) = 0;
  virtual bool takes_numbers() const { return false; }
};

class Memory : public StringConsumer {
 public:
  virtual Effect step(Reference reference, NextUse next) = 0;
  virtual Counts counts() const = 0;

  // A variable-size policy has no frames to speak of: it gives each page a place of its own.
  virtual std::optional<ResidentPage> page_in(Frame frame) const = 0;
  virtual std::optional<Frame> hand() const { return std::nullopt; }
};

// A variable-size policy ignores `frames`.
std::unique_ptr<Memory> make_memory(const ReplayPolicy& policy, u32 frames, const Conventions& conventions);

SimulationOptions simulation_options(const PolicyChoice& policy, u32 frames, const Conventions& conventions);

}  // namespace faultline::replay
