// What Linux puts on the stack to run a signal handler: a FrameStart, and then the registers.
#include "kernel/abi/riscv64/riscv64.hpp"
#include "kernel/proc/process.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr u32 kRoundingModeAndFlags = 0xff;

// A struct sigcontext.
struct SavedRegisters {
  std::array<u64, 32> general;
  std::array<u64, 32> f;
  u32 fcsr;
  std::array<u32, 64> for_quad_precision;
  std::array<u32, 3> reserved;  // Must stay zero.
};
static_assert(sizeof(SavedRegisters) == 784);

}  // namespace

Result<> RiscV64::push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                                    SignalSet to_restore) {
  const VirtAddr frame =
      TRY(start_frame(thread, info, action, to_restore, sizeof(FrameStart) + sizeof(SavedRegisters)));
  auto state = current<State>();
  TRY(UserMemory(machine_).write(frame + sizeof(FrameStart),
                                 SavedRegisters{with_pc(state), state.f, state.fcsr}));
  state.x[riscv64::kA0] = static_cast<u64>(info.si_signo);
  state.x[riscv64::kA0 + 1] = frame.value + offsetof(FrameStart, info);
  state.x[riscv64::kA0 + 2] = frame.value + offsetof(FrameStart, flags);
  state.x[riscv64::kRa] = thread.process.invocation->signal_return.value;
  state.x[riscv64::kSp] = frame.value;
  state.pc = action.handler & ~u64{1};
  set_current(state);
  return {};
}

Result<SignalSet> RiscV64::pop_signal_frame(Thread& thread) {
  const VirtAddr frame = stack_pointer();
  const auto saved = TRY(UserMemory(machine_).read<SavedRegisters>(frame + sizeof(FrameStart)));
  if (saved.reserved != decltype(saved.reserved){}) return fail(EINVAL);
  State state{.x = saved.general, .f = saved.f, .fcsr = saved.fcsr & kRoundingModeAndFlags};
  state.pc = std::exchange(state.x[0], 0) & ~u64{1};  // The processor has no such bit to return with.
  set_current(state);
  return finish_frame(thread, frame);
}

}  // namespace faultline
