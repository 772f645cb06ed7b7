// Linux 6.1's reclaim, after mm/vmscan.c and mm/workingset.c. Anonymous pages and files' pages each have an
// inactive and an active list. A reclaim scans a share of each list, and doubles the share until it has found
// a batch of victims. Swappiness sets how the effort is divided, and the kind of page whose eviction has
// lately proved costly is scanned less.
//
// The policy active-inactive is the same idea with one pair of lists. This needs to know how pages are
// mapped, which a policy cannot.
#pragma once

#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"
#include "kernel/policy/policy.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

class SplitLru final : public Mechanism, public Policy, public FaultFilter {
 public:
  explicit SplitLru(Vm& vm);

  void admit(Frame frame, PageId page, NextUse next) override;
  Victim evict() override;
  void forget(Frame frame) override { notes_[frame].list->remove(frame); }
  bool read(MemoryObject& file, u64 index, u64 pages, const std::function<bool()>& next) override;

 private:
  struct Kind {
    policy::FrameQueue inactive;
    policy::FrameQueue active;
    u64 cost = 0;            // Its recent write-backs, and refaults of pages that had been active.
    bool refaulted = false;  // Since the last reclaim, and soon enough to be activated.

    u64 size() const { return u64{inactive.size()} + active.size(); }
  };
  struct Note {
    policy::FrameQueue* list = nullptr;
    bool seen = false;  // Found referenced before.
    bool was_active = false;
  };
  struct Shadow {
    u64 evicted_at = 0;
    bool was_active = false;
  };
  struct Use {
    u64 mappings = 0;  // Those that have referenced it.
    bool as_code = false;
  };

  Kind& kind_of(Frame frame);
  void put(Frame frame, policy::FrameQueue& list);
  void activate(Frame frame);
  bool can_swap() const;
  void add_cost(Kind& kind);

  void reclaim();
  void scan(unsigned priority, bool desperate);
  double share_of(const Kind& kind, unsigned priority, bool desperate) const;
  bool wants_deactivation(const Kind& kind) const;
  bool inactive_is_low(const Kind& kind) const;
  void scan_inactive(Kind& kind, u64 count);
  void scan_active(Kind& kind, u64 count);
  Use take_use(Frame frame);

  Vm& vm_;
  const u32 batch_;
  Kind anonymous_;
  Kind files_;
  policy::FrameQueue victims_;
  policy::FrameMap<Note> notes_;
  policy::PageHistory<Shadow> shadows_;
  u64 departures_ = 0;  // From the inactive lists, by eviction or activation.
  PageId last_read_;
};

}  // namespace faultline
