#include "kernel/trap.hpp"

#include <fmt/core.h>

#include "kernel/fs/user_pager.hpp"
#include "kernel/kernel.hpp"
#include "kernel/proc/oom.hpp"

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
  if (above != nullptr && above->grows_down && above->range.first - vpn <= space.layout.stack_guard_pages) {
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
  if (const auto user_pager = UserPager::owing(kernel_.fs, space(), vpn, access)) {
    if (kernel_.scheduler.current()->call && !user_pager->user_mode_only)
      kernel_.refusals.insert("a system call's wait for a page from userfaultfd, which is not implemented");
    return false;
  }
  Pager& pager = kernel_.vm.pager;
  const Nanoseconds owed = pager.owed();
  auto fault = handle_fault(space(), vpn, access);
  while (!fault && fault.error() == Refusal::OutOfMemory &&
         kill_for_memory(*kernel_.scheduler.current(), kernel_.processes, kernel_.signals)) {
    fault = handle_fault(space(), vpn, access);
  }
  if (fault) {
    served(*kernel_.scheduler.current(), *fault, vpn, access, pager.owed() - std::min(owed, pager.owed()));
  } else {
    last_refusal_ = fault.error();
  }
  kernel_.machine.clock.faulting += kernel_.config.costs.fault;
  return fault.has_value();
}

void TrapHandler::served(Thread& thread, const ServedFault& fault, Vpn vpn, Access access,
                         Nanoseconds waited) {
  const bool major = fault.kind == FaultKind::File || fault.kind == FaultKind::Swap;
  ++(major ? thread.process.usage.major_faults : thread.process.usage.minor_faults);
  if (waited > 0 && thread.process.threads.size() > 1) kernel_.scheduler.in_transit.push_back(vpn);
  kernel_.events.emit(event::Fault{fault.kind, access, thread.call.has_value(), vpn, kernel_.machine.cpu.pc(),
                                   fault.page->id, *fault.page->frame, waited,
                                   kernel_.machine.mmu.fault_offset()});
  // An audit needs the kernel at rest, which it is between two blocks.
  if (kernel_.config.audit != Config::Audit::Off) kernel_.machine.cpu.interrupt_within(0);
}

void TrapHandler::frame_busy(Nanoseconds time) { kernel_.vm.pager.wait_until(time); }

bool TrapHandler::timer_interrupt() {
  const bool go_on = kernel_.keep_running();
  kernel_.scheduler.in_transit.clear();
  return !go_on;
}

void TrapHandler::referenced(Frame frame, Access access) {
  kernel_.vm.replacement.reference(*kernel_.vm.frames[frame].page, access);
}

void TrapHandler::referenced(UseLog& uses) { kernel_.vm.replacement.reference(uses); }

std::optional<PageId> TrapHandler::code_page(Vpn vpn) {
  const Pte* pte = space().table.find(vpn);
  if (pte != nullptr && pte->allows(Access::Fetch)) return kernel_.machine.ram.tag(pte->frame()).page;
  if (space().vm.steps.check_access(space(), vpn, Access::Fetch).region == nullptr ||
      UserPager::owing(kernel_.fs, space(), vpn, Access::Fetch))
    return std::nullopt;
  return space().page_at(*space().regions.find(vpn), vpn)->id;
}

// If the page cannot be read, the fault that follows will find that out.
void TrapHandler::copy_code(Vpn vpn, PageBytes destination) {
  const PageRef page = space().page_at(*space().regions.find(vpn), vpn);
  if (!kernel_.vm.pager.peek(*page, destination)) std::ranges::fill(destination, 0);
}

void TrapHandler::raise(Thread& thread, const Stop& stop) {
  if (stop.reason == Stop::Reason::RefusedAccess) return raise_refusal(thread, stop);
  Cpu& cpu = kernel_.machine.cpu;
  const auto [signal, code, names_pc, cause, address] = kernel_.architecture->signal_for(stop);
  kernel_.architecture->note_exception(thread.last_exception, stop);
  kernel_.signals.force(thread, fault_info(signal, code, names_pc ? cpu.pc() : address),
                        explain(thread, signal, cause));
}

// A program that catches SIGILL may go on in another way, or only seem to, so the user is told even then.
std::string TrapHandler::explain(const Thread& thread, int signal, std::string_view cause) {
  const VirtAddr pc = kernel_.machine.cpu.pc();
  const auto missing = signal == SIGILL ? kernel_.machine.cpu.instruction() : std::nullopt;
  if (!missing) return fmt::format("{} at pc {:#x}", cause, pc.value);

  const Region* region = space().regions.find(kernel_.machine.page_size.page_of(pc));
  const std::string file = region != nullptr && region->object ? region->name : "generated code";
  std::string text = fmt::format("the emulated CPU does not run `{}` ({}), at pc {:#x} in {}", missing->text,
                                 missing->extension, pc.value, file);
  if (Signals::would_catch(thread, signal) && named_extensions_.insert(missing->extension + file).second) {
    kernel_.events.emit(event::Notice{
        fmt::format("process {} ({}) catches SIGILL: {}", thread.process.pid, thread.process.name, text)});
  }
  return text;
}

void TrapHandler::raise_refusal(Thread& thread, const Stop& stop) {
  const auto force = [&](int signal, int code, std::string_view why) {
    const char* verb = stop.access == Access::Write   ? "write to"
                       : stop.access == Access::Fetch ? "jump to"
                                                      : "read of";
    kernel_.events.emit(event::Refused{stop.access, stop.address, kernel_.machine.cpu.pc(),
                                       Signals::would_catch(thread, signal)});
    kernel_.signals.force(thread, fault_info(signal, code, stop.address),
                          fmt::format("{} {:#x} at pc {:#x}: {}", verb, stop.address.value,
                                      kernel_.machine.cpu.pc().value, why));
  };
  // Linux does not tell a program which of the kernel's own pages are there.
  const Vpn vpn = kernel_.machine.page_size.page_of(stop.address);
  const Pte* pte = vpn < kernel_.vm.layout.user.end ? space().table.find(vpn) : nullptr;
  const bool mapped =
      pte != nullptr && pte->valid && space().regions.find(vpn)->protection.allows(Access::Read);
  kernel_.architecture->note_page_fault(thread.last_exception, stop,
                                        mapped || vpn >= kernel_.vm.layout.user.end);
  if (const auto user_pager = UserPager::owing(kernel_.fs, space(), vpn, stop.access)) {
    if (!user_pager->await_page(kernel_.scheduler, stop.address, stop.access))
      force(SIGBUS, BUS_ADRERR, "userfaultfd has not supplied the page");
    return;
  }
  switch (last_refusal_) {
    case Refusal::NotMapped:
      return force(SIGSEGV, SEGV_MAPERR,
                   why_not_mapped(space(), kernel_.machine.page_size.page_of(stop.address)));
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
