// Flags, the registers' parts in system calls, and what the processor declares.
#include "kernel/abi/aarch64/aarch64.hpp"

#include <fmt/core.h>

#include "emulator/aarch64/features.hpp"

namespace faultline {

AArch64::AArch64(Machine& machine) : GenericArchitecture(machine, {{38, "renameat"}}) {}

const Architecture::Facts& AArch64::facts() const {
  // nop; mov x8, #139; svc #0. Unwinders know a signal's frame by the last two.
  static constexpr std::array<u32, 3> kSignalReturn{0xd503'201f, 0xd280'1168, 0xd400'0001};
  static constexpr Facts kFacts{
      .platform = "aarch64",
      .open_flags = {.direct = 0200000, .large_file = 0400000, .directory = 040000, .no_follow = 0100000},
      .smallest_signal_stack = 5120,
      .signal_return = kSignalReturn};
  return kFacts;
}

std::vector<u64> AArch64::hardware_entries() const {
  return {AT_HWCAP, aarch64::kHardwareCapabilities, AT_HWCAP2, 0, AT_MINSIGSTKSZ, largest_signal_frame()};
}

std::string AArch64::cpu_features() const {
  constexpr u64 kId = aarch64::kMainId;
  return fmt::format(
      "Features\t: {}\n"
      "CPU implementer\t: {:#04x}\n"
      "CPU architecture: 8\n"
      "CPU variant\t: {:#x}\n"
      "CPU part\t: {:#05x}\n"
      "CPU revision\t: {}\n",
      aarch64::kFeatureNames, kId >> 24, kId >> 20 & 0xf, kId >> 4 & 0xfff, kId & 0xf);
}

// A struct user_pt_regs.
std::string AArch64::register_set(const CpuContext& context) const {
  const auto& state = std::get<State>(context.registers);
  return raw_bytes(state.x) + raw_bytes(std::array{state.sp, state.pc, state.pstate});
}

// A struct user_fpsimd_state.
std::string AArch64::float_register_set(const CpuContext& context) const {
  const auto& state = std::get<State>(context.registers);
  return raw_bytes(state.v) + raw_bytes(std::array<u32, 4>{state.fpsr, state.fpcr});
}

void AArch64::repeat_system_call(const SystemCallRequest& request) {
  auto state = current<State>();
  state.x[0] = request.arguments[0];
  state.pc -= sizeof(u32);
  set_current(state);
}

CpuContext AArch64::child_context(VirtAddr stack, std::optional<u64> tls) const {
  auto state = current<State>();
  state.x[0] = 0;
  if (stack) state.sp = stack.value;
  if (tls) state.tpidr = *tls;
  return {state};
}

}  // namespace faultline
