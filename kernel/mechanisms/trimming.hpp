// Takes pages from a process without asking the policy.
#pragma once

#include "kernel/mechanisms/common/working_sets.hpp"

namespace faultline {

class Trimmer final : public Mechanism, public Daemon {
 public:
  explicit Trimmer(Vm& vm);

  // Evicts the pages that have left their working sets: all of them under working-set allocation, or else
  // enough to bring the free frames up to --trim, from the processes that have most first.
  void tick() override;

 private:
  // Frames that are free, or will be once they are written.
  u32 released_frames() const;
  void trim(AddressSpace& space, u32 free_goal);

  Vm& vm_;
  WorkingSets& working_sets_;
};

}  // namespace faultline
