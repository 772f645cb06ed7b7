#pragma once

#include "kernel/mechanisms/common/processes.hpp"
#include "kernel/proc/process_table.hpp"
#include "kernel/proc/scheduler.hpp"

namespace faultline {

// Shows the processes to the mechanisms.
class ProcessesView final : public Processes {
 public:
  ProcessesView(ProcessTable& table, Scheduler& scheduler) : table_(table), scheduler_(scheduler) {}

  std::vector<Contender> contenders() const override;
  Pid owner_of(const AddressSpace& space) const override;
  bool only_suspended_can_run() const override { return scheduler_.only_suspended_can_run(); }
  void release(const AddressSpace& space) override { scheduler_.release(space); }

 private:
  ProcessTable& table_;
  Scheduler& scheduler_;
};

}  // namespace faultline
