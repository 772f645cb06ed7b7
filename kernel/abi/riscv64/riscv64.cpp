// Its own system calls, the registers' parts in all, its exceptions, and what the processor declares.
#include "kernel/abi/riscv64/riscv64.hpp"

#include <fmt/core.h>

#include "emulator/riscv64/features.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

// The CPU sees every store to code, so it has nothing to flush.
SyscallResult sys_riscv_flush_icache(Call& /*call*/, VirtAddr /*start*/, VirtAddr /*end*/, u64 flags) {
  constexpr u64 kThisThreadOnly = 1;
  return (flags & ~kThisThreadOnly) == 0 ? SyscallResult(0) : fail(EINVAL);
}

// It is newer than Linux 6.1. A recent C library asks at every start, and does as well without.
SyscallResult sys_riscv_hwprobe(Call& /*call*/) { return fail(ENOSYS); }

}  // namespace

RiscV64::RiscV64(Machine& machine)
    : GenericArchitecture(machine, {{258, "riscv_hwprobe"}, {259, "riscv_flush_icache"}}) {}

void RiscV64::add_own_calls(SyscallTable& table) const {
  GenericArchitecture::add_own_calls(table);
  table.add<sys_riscv_flush_icache>("riscv_flush_icache");
  table.add<sys_riscv_hwprobe>("riscv_hwprobe");
}

const Architecture::Facts& RiscV64::facts() const {
  // nop; li a7, 139; ecall. Unwinders know a signal's frame by the last two.
  static constexpr std::array<u32, 3> kSignalReturn{0x0000'0013, 0x08b0'0893, 0x0000'0073};
  static constexpr Facts kFacts{.actions_have_restorer = false, .signal_return = kSignalReturn};
  return kFacts;
}

std::vector<u64> RiscV64::hardware_entries() const { return {AT_HWCAP, riscv64::kHardwareCapabilities}; }

std::string RiscV64::cpu_features() const {
  return fmt::format("hart\t\t: 0\nisa\t\t: {}\nmmu\t\t: sv{}\n", riscv64::kIsaString,
                     machine_.table_shape.user_bits + 1);
}

std::string RiscV64::register_set(const CpuContext& context) const {
  return raw_bytes(with_pc(std::get<State>(context.registers)));
}

// A struct __riscv_d_ext_state.
std::string RiscV64::float_register_set(const CpuContext& context) const {
  const auto& state = std::get<State>(context.registers);
  return raw_bytes(state.f) + raw_bytes(u64{state.fcsr});
}

void RiscV64::repeat_system_call(const SystemCallRequest& request) {
  auto state = current<State>();
  state.x[riscv64::kA0] = request.arguments[0];
  state.pc -= sizeof(u32);
  set_current(state);
}

CpuContext RiscV64::child_context(VirtAddr stack, std::optional<u64> tls) const {
  auto state = current<State>();
  state.x[riscv64::kA0] = 0;
  if (stack) state.x[riscv64::kSp] = stack.value;
  if (tls) state.x[riscv64::kTp] = *tls;
  return {state};
}

ExceptionSignal RiscV64::signal_for(const Stop& stop) const {
  using enum riscv64::Exception;
  switch (riscv64::Exception{stop.exception}) {
    case Breakpoint:
      return {SIGTRAP, TRAP_BRKPT, true, "a breakpoint"};
    case MisalignedLoad:
    case MisalignedStore:
      return {SIGBUS, BUS_ADRALN, true, "a misaligned access"};
    default:
      return {SIGILL, ILL_ILLOPC, true, "an invalid instruction"};
  }
}

}  // namespace faultline
