#pragma once

#include <set>

#include "emulator/cpu/cpu.hpp"
#include "kernel/vm/fault.hpp"

namespace faultline {

class Kernel;
struct Thread;

// Where the hardware enters the kernel.
class TrapHandler : public Traps {
 public:
  explicit TrapHandler(Kernel& kernel) : kernel_(kernel) {}

  bool page_fault(Vpn vpn, Access access) override;
  void frame_busy(Nanoseconds time) override;
  bool timer_interrupt() override;
  void referenced(Frame frame, Access access) override;
  void referenced(UseLog& uses) override;
  std::optional<PageId> code_page(Vpn vpn) override;
  void copy_code(Vpn vpn, PageBytes destination) override;

  // Turns an exception that stopped the CPU into a signal.
  void raise(Thread& thread, const Stop& stop);

 private:
  AddressSpace& space() const;
  void served(Thread& thread, const ServedFault& fault, Vpn vpn, Access access, Nanoseconds waited);
  std::string explain(const Thread& thread, int signal, std::string_view cause);
  void raise_refusal(Thread& thread, const Stop& stop);

  Kernel& kernel_;
  Refusal last_refusal_ = Refusal::NotMapped;
  std::set<std::string> named_extensions_;  // Each with the file that used it.
};

}  // namespace faultline
