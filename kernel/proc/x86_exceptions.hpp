// The signals that Linux sends for an x86-64 processor's exceptions.
#pragma once

#include <csignal>

#include "emulator/cpu/cpu.hpp"

namespace faultline {

// What a handler finds in its frame about the thread's last exception, whichever signal it handles.
struct LastException {
  x86::Exception vector{};
  u32 error_code = 0;
  VirtAddr fault_address;  // Of the last page fault.
  bool restarts =
      false;  // The instruction has yet to run again. The frame's RFLAGS then has the resume flag.
};

struct ExceptionSignal {
  int signal;
  int code;
  bool names_pc;  // In si_addr.
  std::string_view cause;
};

// For a stop that is an exception or a single step.
ExceptionSignal signal_for(const Stop& stop, const x86::FloatState& floats);
void note_exception(LastException& last, const Stop& stop);
// `present` is whether the page is mapped, though not for this access.
void note_page_fault(LastException& last, const Stop& stop, bool present);

}  // namespace faultline
