// Linux on AArch64.
#pragma once

#include "kernel/abi/generic/generic.hpp"

namespace faultline {

class AArch64 : public GenericArchitecture {
 public:
  explicit AArch64(Machine& machine);

  const Facts& facts() const override;
  std::vector<u64> hardware_entries() const override;
  std::string cpu_features() const override;

  std::string register_set(const CpuContext& context) const override;
  std::string float_register_set(const CpuContext& context) const override;
  void repeat_system_call(const SystemCallRequest& request) override;
  CpuContext child_context(VirtAddr stack, std::optional<u64> tls) const override;

  Result<> push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                             SignalSet to_restore) override;
  Result<SignalSet> pop_signal_frame(Thread& thread) override;

  ExceptionSignal signal_for(const Stop& stop) const override;
  void note_exception(LastException& last, const Stop& stop) const override;
  void note_page_fault(LastException& last, const Stop& stop, bool present) const override;

 private:
  using State = aarch64::Registers;

  // The most stack that a frame takes, with its padding.
  static u64 largest_signal_frame();
};

}  // namespace faultline
