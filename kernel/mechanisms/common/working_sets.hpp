#pragma once

#include <map>

#include "kernel/mechanisms/common/working_set.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

namespace paging {
// The functions of thrashing.cpp are called through this table, so that a lab can put a student's in their
// place.
struct ThrashingSteps {
  decltype(&paging::note_use) note_use = paging::note_use;
  decltype(&paging::update_working_set) update_working_set = paging::update_working_set;
  decltype(&paging::choose_to_suspend) choose_to_suspend = paging::choose_to_suspend;
  decltype(&paging::choose_to_resume) choose_to_resume = paging::choose_to_resume;

  void visit(const auto& visitor) {
    visitor(note_use, update_working_set, choose_to_suspend, choose_to_resume);
  }
};
}  // namespace paging

// Keeps a working set for each address space.
class WorkingSets final : public Mechanism, public SpaceWatcher, public Daemon {
 public:
  explicit WorkingSets(Vm& vm) : vm_(vm) {}

  WorkingSet& of(const AddressSpace& space) { return entries_.at(&space).set; }
  // Brings those of the address spaces that have run up to date.
  void sample();

  void tick() override { sample(); }
  void created(AddressSpace& space) override;
  void destroying(AddressSpace& space) override { entries_.erase(&space); }
  void moving(AddressSpace& space, PageRange from, Vpn to) override { of(space).move(from, to); }
  void discarded(AddressSpace& space, PageRange range) override { of(space).forget(range); }
  void page_was_used(AddressSpace& space, Vpn vpn) override;
  void audit() const override;

  paging::ThrashingSteps steps;

 private:
  struct Entry {
    WorkingSet set;
    u64 sampled_at = 0;  // In the address space's own time.
  };

  Vm& vm_;
  std::map<const AddressSpace*, Entry> entries_;
};

}  // namespace faultline
