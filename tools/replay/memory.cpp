#include "tools/replay/memory.hpp"

#include "tools/plugin/plugin.hpp"
#include "tools/replay/variable_size.hpp"

namespace faultline::replay {
namespace {

class FixedMemory final : public Memory {
 public:
  FixedMemory(const PolicyChoice& policy, const SimulationOptions& options) : simulation_(policy, options) {}

  void preload(PageId page, NextUse next) override { simulation_.preload(page, next); }
  void run(const Piece& piece) override { simulation_.run(piece.references, piece.next); }

  Effect step(Reference reference, NextUse next) override {
    const Step step = simulation_.step(reference, next);
    Effect effect{
        .fault = step.fault, .frame = step.frame, .cleanings = step.cleanings, .ticked = step.ticked};
    if (step.eviction) effect.evictions = {*step.eviction};
    return effect;
  }

  Counts counts() const override { return {simulation_.counts()}; }
  std::optional<Frame> hand() const override { return simulation_.hand(); }

  std::optional<ResidentPage> page_in(Frame frame) const override {
    const std::optional<PageId> page = simulation_.page_in(frame);
    if (!page) return std::nullopt;
    return ResidentPage{*page, simulation_.referenced(frame), simulation_.dirty(frame),
                        simulation_.score_of(frame)};
  }

 private:
  Simulation simulation_;
};

// A TLB is a small memory of translations, from which a page is shot down when it leaves its frame.
// It hides no reference from the policy behind it.
class MemoryWithTlb final : public Memory {
 public:
  MemoryWithTlb(std::unique_ptr<Memory> memory, const Conventions& conventions)
      : memory_(std::move(memory)),
        tlb_(conventions.tlb_policy,
             simulation_options(conventions.tlb_policy, conventions.tlb_entries, conventions)) {}

  void preload(PageId page, NextUse next) override { memory_->preload(page, next); }

  void run(const Piece& piece) override {
    for (std::size_t i = 0; i < piece.references.size(); ++i) step(piece.references[i], piece.next_at(i));
  }

  Effect step(Reference reference, NextUse next) override {
    Effect effect = memory_->step(reference, next);
    for (const Eviction& eviction : effect.evictions) tlb_.step({eviction.page, Reference::Kind::Free});
    const bool missed = tlb_.step(reference, next).fault;
    if (is_access(reference.kind)) effect.tlb_hit = !missed;
    return effect;
  }

  Counts counts() const override {
    Counts counts = memory_->counts();
    counts.tlb_hits = tlb_.counts().references - tlb_.counts().faults;
    return counts;
  }

  std::optional<ResidentPage> page_in(Frame frame) const override { return memory_->page_in(frame); }
  std::optional<Frame> hand() const override { return memory_->hand(); }

 private:
  std::unique_ptr<Memory> memory_;
  Simulation tlb_;
};

}  // namespace

ReplayPolicy choose_replay_policy(std::string_view text) {
  if (auto variable = choose_variable_policy(text)) return std::move(*variable);
  return {resolve_policy(text, variable_policies()), std::nullopt};
}

SimulationOptions simulation_options(const PolicyChoice& policy, u32 frames, const Conventions& conventions) {
  return {.frames = frames,
          .bit_on_load = conventions.bit_on_load,
          .tick_every = policy.uses_ticks ? conventions.tick_every.value_or(frames) : 0,
          .seed = conventions.seed};
}

std::unique_ptr<Memory> make_memory(const ReplayPolicy& policy, u32 frames, const Conventions& conventions) {
  auto memory = policy.variable ? make_variable_memory(*policy.variable)
                                : std::make_unique<FixedMemory>(
                                      policy.choice, simulation_options(policy.choice, frames, conventions));
  if (conventions.tlb_entries == 0) return memory;
  return std::make_unique<MemoryWithTlb>(std::move(memory), conventions);
}

}  // namespace faultline::replay
