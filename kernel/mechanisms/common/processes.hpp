#pragma once

#include <vector>

#include "kernel/events.hpp"

namespace faultline {

class AddressSpace;

// What a mechanism may know of processes, which lie above it, and do to them.
class Processes {
 public:
  struct Contender {
    AddressSpace* space;
    int nice;
  };

  virtual ~Processes() = default;
  // The address spaces with a thread that wants the CPU, each once.
  virtual std::vector<Contender> contenders() const = 0;
  // The first process that has `space`.
  virtual Pid owner_of(const AddressSpace& space) const = 0;
  // Whether every thread is asleep or in a suspended address space, and some are the latter.
  virtual bool only_suspended_can_run() const = 0;
  // Lets the threads of an address space that is no longer suspended run again.
  virtual void release(const AddressSpace& space) = 0;
};

}  // namespace faultline
