// Linux on 64-bit RISC-V.
#pragma once

#include "kernel/abi/generic/generic.hpp"

namespace faultline {

class RiscV64 : public GenericArchitecture {
 public:
  explicit RiscV64(Machine& machine);

  const Facts& facts() const override;
  void add_own_calls(SyscallTable& table) const override;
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

 private:
  using State = riscv64::Registers;

  // A struct user_regs_struct: the PC stands in place of x0.
  static std::array<u64, 32> with_pc(State state) {
    state.x[0] = state.pc;
    return state.x;
  }
};

}  // namespace faultline
