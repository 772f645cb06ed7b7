// Linux on x86-64.
#pragma once

#include "emulator/machine.hpp"
#include "kernel/abi/architecture.hpp"

namespace faultline {

class X86_64 : public Architecture {
 public:
  explicit X86_64(Machine& machine) : machine_(machine) {}

  const Facts& facts() const override;
  std::span<const SyscallNumber> system_calls() const override;
  void add_own_calls(SyscallTable& table) const override;
  std::string status_for_guest(const struct stat& status) const override;

  std::vector<u64> hardware_entries() const override;
  std::string cpu_features() const override;
  std::optional<Upgrade> upgrade() const override;

  std::string register_set(const CpuContext& context) const override;
  std::string float_register_set(const CpuContext& context) const override;
  VirtAddr stack_pointer() const override;
  void repeat_system_call(const SystemCallRequest& request) override;
  CpuContext child_context(VirtAddr stack, std::optional<u64> tls) const override;

  Result<> push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                             SignalSet to_restore) override;
  Result<SignalSet> pop_signal_frame(Thread& thread) override;

  ExceptionSignal signal_for(const Stop& stop) const override;
  void note_exception(LastException& last, const Stop& stop) const override;
  void note_page_fault(LastException& last, const Stop& stop, bool present) const override;

 private:
  // The most stack that a frame takes, with its padding.
  static u64 largest_signal_frame();

  Machine& machine_;
};

}  // namespace faultline
