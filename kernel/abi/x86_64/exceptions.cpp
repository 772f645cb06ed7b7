// The signals that Linux sends for the processor's exceptions.
#include "emulator/x86/float/sse.hpp"
#include "kernel/abi/x86_64/x86_64.hpp"

namespace faultline {
namespace {

using x86::Exception;

// Of several unmasked exceptions, the gravest.
ExceptionSignal floating_point_signal(u32 raised) {
  if ((raised & x86::kInvalid) != 0) return {SIGFPE, FPE_FLTINV, true, "an invalid floating-point operation"};
  if ((raised & x86::kDivideByZero) != 0)
    return {SIGFPE, FPE_FLTDIV, true, "a floating-point division by zero"};
  if ((raised & x86::kOverflow) != 0) return {SIGFPE, FPE_FLTOVF, true, "a floating-point overflow"};
  if ((raised & (x86::kDenormal | x86::kUnderflow)) != 0)
    return {SIGFPE, FPE_FLTUND, true, "a floating-point underflow"};
  return {SIGFPE, FPE_FLTRES, true, "an inexact floating-point result"};
}

}  // namespace

ExceptionSignal X86_64::signal_for(const Stop& stop) const {
  const x86::FloatState& floats = machine_.cpu.float_state();
  switch (Exception{stop.exception}) {
    case Exception::DivideError:
      return {SIGFPE, FPE_INTDIV, true, "a division by zero or overflow"};
    case Exception::Debug:
      if (stop.reason == Stop::Reason::SingleStep) return {SIGTRAP, TRAP_TRACE, true, "a single step"};
      return {SIGTRAP, TRAP_BRKPT, true, "a breakpoint"};
    case Exception::Breakpoint:
      return {SIGTRAP, SI_KERNEL, false, "a breakpoint"};
    case Exception::InvalidOpcode:
      return {SIGILL, ILL_ILLOPN, true, "an invalid instruction"};
    case Exception::StackFault:
      return {SIGBUS, SI_KERNEL, false, "a stack address that is not canonical"};
    case Exception::X87Error:
      return floating_point_signal(floats.x87.pending());
    case Exception::SimdError:
      return floating_point_signal(floats.mxcsr & x86::sse::Environment{floats.mxcsr}.unmasked());
    case Exception::AlignmentCheck:
      return {SIGBUS, BUS_ADRALN, false, "a misaligned access while the alignment-check flag is set"};
    default:
      return {SIGSEGV, SI_KERNEL, false,
              "a privileged instruction, or an address that is misaligned or not canonical"};
  }
}

void X86_64::note_exception(LastException& last, const Stop& stop) const {
  const Exception exception{stop.exception};
  last.vector = stop.exception;
  last.error_code = stop.error_code;
  last.restarts =
      exception != Exception::Debug && exception != Exception::Breakpoint && exception != Exception::Overflow;
}

void X86_64::note_page_fault(LastException& last, const Stop& stop, bool present) const {
  constexpr u32 kPresent = 1;
  constexpr u32 kWrite = 2;
  constexpr u32 kUser = 4;
  constexpr u32 kFetch = 16;
  const u32 access = stop.access == Access::Write ? kWrite : stop.access == Access::Fetch ? kFetch : 0;
  last = {static_cast<u32>(Exception::PageFault), kUser | access | (present ? kPresent : 0), stop.address,
          true};
}

}  // namespace faultline
