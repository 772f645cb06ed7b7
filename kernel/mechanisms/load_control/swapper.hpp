#pragma once

#include "kernel/mechanisms/common/processes.hpp"
#include "kernel/mechanisms/common/read_ahead.hpp"
#include "kernel/mechanisms/common/working_sets.hpp"

namespace faultline {

// Carries out load control: swaps whole processes out while memory is overcommitted, and back in when there
// is room, or when they have waited their turn.
class Swapper final : public Mechanism, public Daemon, public SpaceWatcher {
 public:
  Swapper(Vm& vm, Processes& processes);

  // Reviews the load, if that is due.
  void after_pageout() override;
  // Resumes a process if all the active ones are asleep, as they may be waiting for it.
  bool use_idle_cpu() override;

  void created(AddressSpace& space) override;
  void destroying(AddressSpace& space) override { changed_at_.erase(&space); }

 private:
  using Load = paging::Load;

  std::vector<Load> loads() const;
  bool memory_is_short() const;
  void rotate(std::span<Load> loads);
  void set_suspended(Load& load, bool suspended);
  void suspend(Load& load);
  void resume(Load& load);
  u64 swap_out(AddressSpace& space);
  u64 swap_in(AddressSpace& space);

  Vm& vm_;
  Processes& processes_;
  WorkingSets& working_sets_;
  ReadAhead& ahead_;
  std::map<const AddressSpace*, Nanoseconds> changed_at_;  // When each was last suspended or resumed.
  Nanoseconds next_review_ = 0;
  Nanoseconds next_rotation_ = 0;
  u64 evictions_seen_ = 0;
};

}  // namespace faultline
