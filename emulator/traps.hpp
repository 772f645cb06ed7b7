#pragma once

#include <optional>

#include "emulator/types.hpp"

namespace faultline {

class UseLog;

// The emulator's only way into the kernel. These are called in the middle of guest code, so they may change
// page tables but not registers. System calls and exceptions stop the CPU instead: see Cpu::run().
class Traps {
 public:
  virtual ~Traps() = default;

  // The page table does not allow this access. Returns true once it does, or false to refuse.
  virtual bool page_fault(Vpn vpn, Access access) = 0;

  // The running thread touched a frame that the disk is using until `time`.
  virtual void frame_busy(Nanoseconds time) = 0;

  // The timer ran out, between two blocks. Returns true to stop the CPU.
  virtual bool timer_interrupt() = 0;

  // A translation, if the MMU was asked to report them.
  virtual void referenced(Frame frame, Access access) = 0;
  // The references that needed no translation, with Observation::Complete.
  virtual void referenced(UseLog& uses) = 0;

  // The engine looks ahead into the next page when it translates code. These answer it without counting as
  // references.
  virtual std::optional<PageId> code_page(Vpn vpn) = 0;
  virtual void copy_code(Vpn vpn, PageBytes destination) = 0;
};

}  // namespace faultline
