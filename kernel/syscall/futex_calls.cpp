#include <linux/futex.h>

#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

Result<Futexes::Key> futex_key(const Call& call, VirtAddr address) {
  if (address.value % sizeof(u32) != 0) return fail(EINVAL);
  return Futexes::key_for(*call.process.space, address);
}

u64 at_least_one(u32 count) { return std::max(static_cast<i32>(count), 1); }

// FUTEX_WAIT's timeout is a duration, and FUTEX_WAIT_BITSET's a moment.
Result<Nanoseconds> futex_timeout(const Call& call, int operation, VirtAddr address) {
  const Nanoseconds time = TRY(read_timespec(call.user, address));
  if ((operation & FUTEX_CMD_MASK) == FUTEX_WAIT) return time;
  const Nanoseconds now =
      (operation & FUTEX_CLOCK_REALTIME) != 0 ? call.scheduler.real_time() : call.scheduler.now();
  return time - std::min(time, now);
}

SyscallResult futex_wait(Call& call, VirtAddr address, int operation, u32 expected, VirtAddr timeout,
                         u32 bits) {
  Futexes& futexes = call.kernel.futexes;
  Nanoseconds duration = 0;
  if (!call.resumed()) {
    const Futexes::Key key = TRY(futex_key(call, address));
    if (bits == 0) return fail(EINVAL);
    if (timeout) duration = TRY(futex_timeout(call, operation, timeout));
    if (TRY(call.user.read<u32>(address)) != expected) return fail(EAGAIN);
    futexes.enqueue(key, call.thread, bits);
  }
  if (!call.thread.futex.is_linked()) return 0;
  const bool too_late = timeout && call.timed_out(duration);
  if (too_late || call.interrupted()) futexes.withdraw(call.thread);
  return too_late ? fail(ETIMEDOUT) : call.sleep(timeout ? OnSignal::Fail : OnSignal::RestartIfAsked);
}

// Changes a word as FUTEX_WAKE_OP's encoded operation says, and tells whether its old value passed the
// comparison.
Result<bool> apply_encoded(Call& call, VirtAddr address, u32 encoded) {
  const i32 written = static_cast<i32>(encoded << 8) >> 20;
  const u32 operand =
      (encoded >> 28 & FUTEX_OP_OPARG_SHIFT) != 0 ? 1U << (written & 31) : static_cast<u32>(written);
  const u32 old = TRY(call.user.read<u32>(address));
  const std::array results{operand, old + operand, old | operand, old & ~operand, old ^ operand};
  const auto order = static_cast<i32>(old) <=> static_cast<i32>(encoded << 20) >> 20;
  const std::array comparisons{std::is_eq(order),   std::is_neq(order), std::is_lt(order),
                               std::is_lteq(order), std::is_gt(order),  std::is_gteq(order)};
  if ((encoded >> 28 & 7) >= results.size() || (encoded >> 24 & 15) >= comparisons.size())
    return fail(ENOSYS);
  TRY(call.user.write(address, results[encoded >> 28 & 7]));
  return comparisons[encoded >> 24 & 15];
}

SyscallResult sys_futex(Call& call, VirtAddr address, int operation, u32 value, VirtAddr timeout,
                        VirtAddr other, u32 third) {
  Futexes& futexes = call.kernel.futexes;
  const int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET) {
    return futex_wait(call, address, operation, value, timeout,
                      command == FUTEX_WAIT ? Futexes::kAnyBits : third);
  }
  const Futexes::Key key = TRY(futex_key(call, address));
  const auto second = static_cast<u32>(timeout.value);
  switch (command) {
    case FUTEX_WAKE:
      return futexes.wake(key, at_least_one(value));
    case FUTEX_WAKE_BITSET:
      return third == 0 ? fail(EINVAL) : SyscallResult(futexes.wake(key, at_least_one(value), third));
    case FUTEX_CMP_REQUEUE:
      if (TRY(call.user.read<u32>(address)) != third) return fail(EAGAIN);
      [[fallthrough]];
    case FUTEX_REQUEUE: {
      const Futexes::Key target = TRY(futex_key(call, other));
      const u64 woken = futexes.wake(key, value);
      return woken + futexes.requeue(key, target, second);
    }
    case FUTEX_WAKE_OP: {
      const Futexes::Key target = TRY(futex_key(call, other));
      const bool both = TRY(apply_encoded(call, other, third));
      const u64 woken = futexes.wake(key, at_least_one(value));
      return woken + (both ? futexes.wake(target, at_least_one(second)) : 0);
    }
    default:
      return call.refuse(ENOSYS, "priority-inheriting futexes, which are not implemented");
  }
}

}  // namespace

void add_futex_calls(SyscallTable& table) { table.add<sys_futex>("futex"); }

}  // namespace faultline
