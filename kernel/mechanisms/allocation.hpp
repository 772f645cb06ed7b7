// Frame allocation. Each process has a resident set with an allowance of frames, and its own instance of the
// policy. A frame belongs to the process that brought its page in.
#pragma once

#include <map>

#include "kernel/config.hpp"
#include "kernel/mechanisms/common/roles.hpp"
#include "kernel/mechanisms/common/working_sets.hpp"
#include "kernel/policy/frame_ring.hpp"

namespace faultline {

// Divides `frames` in proportion to `weights`, rounding down. Each share is raised to `least` at the others'
// cost, and cut to `most`.
std::vector<u32> share_out(u32 frames, std::span<const u64> weights, u32 least, u32 most);

// To the rest of the kernel this is one policy, which chooses first the process and then the page.
class FrameAllocator final : public Mechanism,
                             public Policy,
                             public FrameWatcher,
                             public SpaceWatcher,
                             public FrameBudget {
 public:
  explicit FrameAllocator(Vm& vm);

  // The running process is about to use `page`. If that takes a frame which it may not add, it gives one up.
  void page_wanted(const Page& page) override;
  u32 claim_cluster(u32 pages) override;
  void give(Frame frame, AddressSpace& space) override { move(frame, set_of(&space)); }
  // Hands the frames of an address space that is going to those that map them.
  void destroying(AddressSpace& space) override;
  // Throws BrokenInvariant unless each active frame is in exactly one set.
  void audit() const override;

  void miss(PageId page) override;
  void admit(Frame frame, PageId page, NextUse next) override;
  void touch(Frame frame, NextUse next) override;
  Victim evict() override;
  void forget(Frame frame) override;
  void tick() override;

 private:
  struct ResidentSet {
    AddressSpace* space = nullptr;
    std::unique_ptr<Policy> policy;
    policy::FrameRing frames;
    u32 allowance = 0;
    u64 weight = 0;      // When the allowances were worked out.
    u64 last_fault = 0;  // In the process's own time.

    std::vector<Frame> list() const;
  };
  struct Holding {
    ResidentSet* set = nullptr;
    NextUse next = kNever;
  };

  ResidentSet& set_of(AddressSpace* space);
  void add(Frame frame, ResidentSet& set, NextUse next);
  void move(Frame frame, ResidentSet& set);
  u64 weight_now(const ResidentSet& set) const;
  void rebalance();
  void follow_fault_frequency(ResidentSet& set);
  u32 limit_of(const ResidentSet& set) const;
  void make_room(ResidentSet& set, u32 pages);
  ResidentSet& most_over_allowance();

  Vm& vm_;
  FrameBits& bits_;
  const Allocation allocation_;
  WorkingSets* const working_sets_;  // Only if they decide the allowances.
  const u32 least_;
  const u32 most_;
  std::map<u32, ResidentSet> sets_;  // By ASID.
  ResidentSet ownerless_;            // Such as the cached files of programs that have ended.
  policy::FrameMap<Holding> holdings_;
  ResidentSet* replacing_ = nullptr;  // While a process replaces its own pages.
};

}  // namespace faultline
