#pragma once

#include "kernel/proc/process.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

// While it lives, the current thread's copies to and from user memory reach another process's, and its faults
// are told in that one's name.
class Visit {
 public:
  Visit(Thread& visitor, const Process& host) : visitor_(visitor), space_(host.space) {
    enter(host.pid, host.pid);
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() { enter(visitor_.process.pid, visitor_.tid); }

 private:
  void enter(Pid pid, Pid tid) {
    if (space_ == visitor_.process.space) return;
    std::swap(space_, visitor_.process.space);
    visitor_.process.space->activate();
    space_->vm.events.set_running(pid, tid);
  }

  Thread& visitor_;
  std::shared_ptr<AddressSpace> space_;
};

}  // namespace faultline
