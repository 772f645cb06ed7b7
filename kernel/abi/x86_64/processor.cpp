// The registers' parts in system calls, and what the processor declares.
#include "kernel/abi/x86_64/x86_64.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

SyscallResult sys_arch_prctl(Call& call, int code, VirtAddr address) {
  constexpr int kSetGs = 0x1001, kSetFs = 0x1002, kGetFs = 0x1003, kGetGs = 0x1004;
  Registers registers = call.kernel.machine.cpu.registers();
  u64& base = code == kSetFs || code == kGetFs ? registers.fs_base : registers.gs_base;
  if (code == kGetFs || code == kGetGs) return zero_or_error(call.user.write(address, base));
  if (code != kSetFs && code != kSetGs) return fail(EINVAL);
  if (call.page_size.page_of(address) >= call.process.space->layout.user.end) return fail(EPERM);
  base = address.value;
  call.kernel.machine.cpu.set_registers(registers);
  return 0;
}

SyscallResult sys_clone(Call& call, u64 flags, VirtAddr stack, VirtAddr parent_tid, VirtAddr child_tid,
                        u64 tls) {
  return clone_with(call, flags, stack, parent_tid, child_tid, tls);
}

}  // namespace

void X86_64::add_own_calls(SyscallTable& table) const {
  table.add<sys_arch_prctl>("arch_prctl");
  table.add<sys_clone>("clone");
}

std::vector<u64> X86_64::hardware_entries() const {
  return {AT_HWCAP,       x86::cpuid(machine_.cpu.level(), 1, 0).back(),
          AT_HWCAP2,      0,
          AT_MINSIGSTKSZ, largest_signal_frame()};
}

std::string X86_64::cpu_features() const {
  return "flags\t\t: " + x86::feature_names(machine_.cpu.level()) + '\n';
}

std::optional<Architecture::Upgrade> X86_64::upgrade() const {
  // "ISA level" is how glibc's loader puts it.
  static constexpr std::array<std::string_view, 7> kWords{"avx",       "avx2",   "bmi2",     "x86-64-v3",
                                                          "x86_64_v3", "x86_v3", "isa level"};
  if (machine_.cpu.level() != x86::Level::V2) return std::nullopt;
  return Upgrade{kWords, "--cpu x86-64-v3"};
}

VirtAddr X86_64::stack_pointer() const { return VirtAddr(machine_.cpu.registers().rsp); }

void X86_64::repeat_system_call(const SystemCallRequest& request) {
  constexpr u64 kInstructionLength = 2;
  Registers registers = machine_.cpu.registers();
  registers.rax = request.number;
  registers.rip -= kInstructionLength;
  machine_.cpu.set_registers(registers);
}

CpuContext X86_64::child_context(VirtAddr stack, std::optional<u64> tls) const {
  CpuContext context;
  machine_.cpu.save(context);
  Registers& registers = std::get<x86::Context>(context.registers).general;
  registers.rax = 0;
  if (stack) registers.rsp = stack.value;
  if (tls) registers.fs_base = *tls;
  return context;
}

}  // namespace faultline
