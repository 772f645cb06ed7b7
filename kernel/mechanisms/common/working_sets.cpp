#include "kernel/mechanisms/common/working_sets.hpp"

#include <fmt/core.h>

#include "kernel/vm/audit.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

void WorkingSets::sample() {
  for (AddressSpace& space : vm_.spaces) {
    Entry& entry = entries_.at(&space);
    const bool has_run = std::exchange(entry.sampled_at, space.run_time()) != space.run_time();
    if (has_run || &space == vm_.running) steps.update_working_set(space, entry.set);
  }
}

void WorkingSets::created(AddressSpace& space) {
  entries_.emplace(&space, Entry{WorkingSet(vm_.config.control.window)});
}

// The next sample would come too late to see the bit.
void WorkingSets::page_was_used(AddressSpace& space, Vpn vpn) {
  steps.note_use(of(space), vpn, space.run_time());
}

void WorkingSets::audit() const {
  for (const AddressSpace& space : vm_.spaces) {
    for (const Vpn vpn : entries_.at(&space).set.pages()) {
      if (space.regions.find(vpn) == nullptr)
        throw BrokenInvariant(fmt::format("page {:#x} is in a working set, but in no region", vpn.value));
    }
  }
}

}  // namespace faultline
