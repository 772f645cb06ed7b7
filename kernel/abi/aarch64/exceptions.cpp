// The signals that Linux sends for the processor's exceptions, and the syndromes that handlers find.
#include "kernel/abi/aarch64/aarch64.hpp"

namespace faultline {
namespace {

// The last six bits of a syndrome. Those that have a level name the last.
enum class FaultStatus : u8 { None = 0, Translation = 0x07, Permission = 0x0f, Alignment = 0x21 };

// A value of ESR_EL1.
u32 syndrome(aarch64::Exception exception, FaultStatus status, bool writes) {
  constexpr u32 kLongInstruction = 1 << 25, kWrite = 1 << 6;
  return static_cast<u32>(exception) << 26 | kLongInstruction | (writes ? kWrite : 0) |
         static_cast<u32>(status);
}

}  // namespace

ExceptionSignal AArch64::signal_for(const Stop& stop) const {
  using enum aarch64::Exception;
  switch (aarch64::Exception{stop.exception}) {
    case Breakpoint:
      return {SIGTRAP, TRAP_BRKPT, true, "a breakpoint"};
    case PcAlignment:
      return {SIGBUS, BUS_ADRALN, true, "a jump to a misaligned address"};
    case DataAbort:
      return {SIGBUS, BUS_ADRALN, false, "a misaligned access", stop.address};
    default:
      return {SIGILL, ILL_ILLOPC, true, "an invalid instruction"};
  }
}

void AArch64::note_exception(LastException& last, const Stop& stop) const {
  using enum aarch64::Exception;
  const aarch64::Exception exception{stop.exception};
  if (exception == DataAbort) {
    last = {.error_code = syndrome(exception, FaultStatus::Alignment, stop.access == Access::Write),
            .fault_address = stop.address};
  } else if (exception != Breakpoint) {
    last = {.error_code = exception == Undefined ? 0 : syndrome(exception, FaultStatus::None, false)};
  }
}

void AArch64::note_page_fault(LastException& last, const Stop& stop, bool present) const {
  using enum aarch64::Exception;
  last = {.error_code = syndrome(stop.access == Access::Fetch ? InstructionAbort : DataAbort,
                                 present ? FaultStatus::Permission : FaultStatus::Translation,
                                 stop.access == Access::Write),
          .fault_address = stop.address};
}

}  // namespace faultline
