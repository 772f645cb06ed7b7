#include "kernel/proc/processes_view.hpp"

#include <algorithm>
#include <set>

namespace faultline {

std::vector<Processes::Contender> ProcessesView::contenders() const {
  const auto wants_cpu = [](const Thread& thread) {
    return thread.state == ThreadState::Runnable || thread.state == ThreadState::AwaitingDisk;
  };
  std::vector<Contender> found;
  std::set<const AddressSpace*> seen;
  for (auto& [pid, process] : table_.all()) {
    if (std::ranges::any_of(process.threads, wants_cpu) && seen.insert(process.space.get()).second)
      found.push_back({process.space.get(), process.nice});
  }
  return found;
}

Pid ProcessesView::owner_of(const AddressSpace& space) const {
  const auto has_it = [&](const auto& entry) { return entry.second.space.get() == &space; };
  return std::ranges::find_if(table_.all(), has_it)->first;
}

}  // namespace faultline
