// The kernel's part in NUMA. Each address space has a home node, where it runs and where its pages go first.
#pragma once

#include "kernel/mechanisms/common/buddy_frames.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

class NumaHomes final : public Mechanism, public SpaceWatcher, public Daemon {
 public:
  explicit NumaHomes(Vm& vm) : vm_(vm) { vm.require<BuddyFrames>(); }

  // Its home is the node that is home to the fewest.
  void created(AddressSpace& space) override {
    std::vector<u32> residents(vm_.machine.mmu.numa.nodes());
    for (const AddressSpace& other : vm_.spaces) ++residents[other.table.home_node];
    space.table.home_node = static_cast<u32>(std::ranges::min_element(residents) - residents.begin());
  }

  void emit_counts() override {
    Numa& numa = vm_.machine.mmu.numa;
    vm_.events.emit(event::Mechanism{"numa.local_accesses", std::exchange(numa.local_accesses, 0)});
    vm_.events.emit(event::Mechanism{"numa.remote_accesses", std::exchange(numa.remote_accesses, 0)});
  }

 private:
  Vm& vm_;
};

}  // namespace faultline
