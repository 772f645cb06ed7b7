#include "kernel/trap.hpp"

#include <fmt/core.h>

#include "kernel/kernel.hpp"
#include "kernel/proc/oom.hpp"
#include "kernel/vm/soft_bits.hpp"

namespace faultline {
namespace {

siginfo_t fault_info(int signal, int code, VirtAddr address) {
  siginfo_t info = signal_info(signal, code);
  info.si_addr = reinterpret_cast<void*>(address.value);  // NOLINT(performance-no-int-to-ptr)
  return info;
}

std::string_view why_not_mapped(const AddressSpace& space, Vpn vpn) {
  const Region* above = space.regions.at_or_above(vpn);
  if (vpn == Vpn(0)) return "a null pointer";
  if (above != nullptr && above->grows_down && above->range.first - vpn <= layout::kStackGuardPages) {
    return "the stack has overflowed its limit";
  }
  return "nothing is mapped there";
}

std::string_view why_forbidden(Access access) {
  return access == Access::Write   ? "the page is not writable"
         : access == Access::Fetch ? "the page is not executable"
                                   : "the page is not readable";
}

}  // namespace

bool TrapHandler::page_fault(Vpn vpn, Access access) {
  Pager& pager = kernel_.vm.pager;
  const Nanoseconds owed = pager.owed();
  auto fault = serve(vpn, access);
  while (!fault && fault.error() == Refusal::OutOfMemory && kill_for_memory(kernel_)) {
    fault = serve(vpn, access);
  }
  if (fault) {
    served(*kernel_.scheduler.current(), *fault, vpn, access, pager.owed() - std::min(owed, pager.owed()));
  } else {
    last_refusal_ = fault.error();
  }
  kernel_.machine.clock.faulting += kernel_.config.costs.fault;
  return fault.has_value();
}

// The fault handler, with the optional steps before and after it.
tl::expected<ServedFault, Refusal> TrapHandler::serve(Vpn vpn, Access access) {
  AddressSpace& faulting = space();
  if (const std::optional<ServedFault> soft = serve_soft_fault(faulting, vpn, access)) return *soft;
  const Prepager::Cluster cluster = kernel_.vm.prepager.plan(faulting, vpn, access);
  const auto fault = handle_fault(faulting, vpn, access);
  if (!fault) return fault;
  cluster.read();
  set_soft_bits(faulting, vpn, access);  // Last, since a policy may clear bits when it admits a page.
  return fault;
}

void TrapHandler::served(Thread& thread, const ServedFault& fault, Vpn vpn, Access access,
                         Nanoseconds waited) {
  const bool major = fault.kind == FaultKind::File || fault.kind == FaultKind::Swap;
  ++(major ? thread.process.usage.major_faults : thread.process.usage.minor_faults);
  if (waited > 0 && thread.process.threads.size() > 1) in_transit_.push_back(vpn);
  kernel_.events.emit(event::Fault{fault.kind, access, thread.call.has_value(), vpn, kernel_.machine.cpu.pc(),
                                   fault.page->id, *fault.page->frame, waited});
  // An audit needs the kernel at rest, which it is between two blocks.
  if (kernel_.config.audit != Config::Audit::Off) kernel_.machine.cpu.interrupt_within(0);
}

void TrapHandler::hide_frames_in_transit() {
  for (const Vpn vpn : in_transit_) kernel_.machine.mmu.tlb.invalidate(space().table.asid(), vpn);
  in_transit_.clear();
}

void TrapHandler::frame_busy(Nanoseconds time) { kernel_.vm.pager.wait_until(time); }

bool TrapHandler::timer_interrupt() {
  const bool go_on = kernel_.keep_running();
  in_transit_.clear();
  return !go_on;
}

void TrapHandler::referenced(Frame frame, Access access) {
  kernel_.vm.replacement.reference(*kernel_.vm.frames[frame].page, access);
}

bool TrapHandler::permits(Vpn vpn, Access access) {
  const auto region = check_access(space(), vpn, access);
  if (!region) last_refusal_ = region.error();
  return region.has_value();
}

std::optional<PageId> TrapHandler::code_page(Vpn vpn) {
  const Pte* pte = space().table.find(vpn);
  if (pte != nullptr && pte->allows(Access::Fetch)) return kernel_.machine.ram.tag(pte->frame()).page;
  if (!permits(vpn, Access::Fetch)) return std::nullopt;
  return space().page_at(*space().regions.find(vpn), vpn)->id;
}

// If the page cannot be read, the fault that follows will find that out.
void TrapHandler::copy_code(Vpn vpn, PageBytes destination) {
  const PageRef page = space().page_at(*space().regions.find(vpn), vpn);
  if (!kernel_.vm.pager.peek(*page, destination)) std::ranges::fill(destination, 0);
}

void TrapHandler::raise(Thread& thread, const Stop& stop) {
  const VirtAddr pc = kernel_.machine.cpu.pc();
  const auto force = [&](int signal, int code, std::string_view what) {
    kernel_.signals.force(thread, fault_info(signal, code, code == SI_KERNEL ? VirtAddr() : pc),
                          fmt::format("{} at pc {:#x}", what, pc.value));
  };
  switch (stop.reason) {
    case Stop::Reason::RefusedAccess:
      return raise_refusal(thread, stop);
    case Stop::Reason::InvalidInstruction:
      return force(SIGILL, ILL_ILLOPN, "an invalid instruction");
    case Stop::Reason::MissingAvx:
      return force(SIGILL, ILL_ILLOPN,
                   "the emulated CPU lacks AVX (build without -mavx or -march=native), used");
    case Stop::Reason::DivideError:
      return force(SIGFPE, FPE_INTDIV, "a division by zero or overflow");
    case Stop::Reason::FloatingPointError:
      return force(SIGFPE, FPE_FLTINV, "a floating-point exception");
    case Stop::Reason::Breakpoint:
      return force(SIGTRAP, SI_KERNEL, "a breakpoint");
    default:
      return force(SIGSEGV, SI_KERNEL, "a privileged or misaligned instruction");
  }
}

void TrapHandler::raise_refusal(Thread& thread, const Stop& stop) {
  const auto force = [&](int signal, int code, std::string_view why) {
    const char* verb = stop.access == Access::Write   ? "write to"
                       : stop.access == Access::Fetch ? "jump to"
                                                      : "read of";
    kernel_.signals.force(thread, fault_info(signal, code, stop.address),
                          fmt::format("{} {:#x} at pc {:#x}: {}", verb, stop.address.value,
                                      kernel_.machine.cpu.pc().value, why));
  };
  thread.refused_access = stop.access;
  switch (last_refusal_) {
    case Refusal::NotMapped:
      return force(SIGSEGV, SEGV_MAPERR, why_not_mapped(space(), stop.address.page()));
    case Refusal::Forbidden:
      return force(SIGSEGV, SEGV_ACCERR, why_forbidden(stop.access));
    case Refusal::PastEndOfFile:
      return force(SIGBUS, BUS_ADRERR, "the page is past the end of its file");
    case Refusal::Unreadable:
      return force(SIGBUS, BUS_ADRERR, "its file cannot be read, or was cut short on the host");
    case Refusal::OutOfMemory:
      return;  // SIGKILL is on its way.
  }
}

AddressSpace& TrapHandler::space() const { return *kernel_.scheduler.current()->process.space; }

}  // namespace faultline
