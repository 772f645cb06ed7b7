#include <linux/futex.h>

#include "kernel/syscall/table.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

using Deadline = std::optional<Nanoseconds>;  // As the time that was left when the call began.

struct FutexWord {
  VirtAddr address;
  Futexes::Key key;
};

// A word that may be shared is named by its page, so there must be a page. Anonymous memory that cannot be
// written will never change, and so does not count.
Result<FutexWord> futex_word(const Call& call, VirtAddr address, u32 flags, Access access) {
  AddressSpace& space = *call.process.space;
  const Vpn vpn = call.page_size.page_of(address);
  const bool may_be_shared = (flags & FUTEX_PRIVATE_FLAG) == 0;
  if (address.value % sizeof(u32) != 0) return fail(EINVAL);
  if (vpn > space.layout.user.end) return fail(EFAULT);
  if (may_be_shared) {
    const Region* region = space.vm.steps.check_access(space, vpn, access).region;
    if (region == nullptr || (!region->object && !region->protection.write)) return fail(EFAULT);
  }
  return FutexWord{address, Futexes::key_for(space, address, may_be_shared)};
}

Result<Deadline> futex_deadline(const Call& call, VirtAddr address, std::optional<int> clock) {
  if (!address) return Deadline();
  if (call.resumed()) return Deadline(0);  // The call remembers.
  const Nanoseconds time = TRY(read_timespec(call.user, address));
  const Nanoseconds now = !clock                    ? 0
                          : clock == CLOCK_REALTIME ? call.scheduler.real_time()
                                                    : call.scheduler.now();
  return Deadline(time - std::min(time, now));
}

// For a thread that is in its queues.
SyscallResult await_wakeup(Call& call, Deadline deadline, OnSignal on_signal) {
  const bool too_late = deadline && call.timed_out(*deadline);
  if (too_late || call.interrupted()) call.kernel.futexes.withdraw(call.thread);
  return too_late ? fail(ETIMEDOUT) : call.sleep(on_signal);
}

SyscallResult futex_wait(Call& call, VirtAddr address, u32 flags, u32 expected, Deadline deadline, u32 bits) {
  if (!call.resumed()) {
    if (bits == 0) return fail(EINVAL);
    const FutexWord word = TRY(futex_word(call, address, flags, Access::Read));
    if (TRY(call.user.read<u32>(address)) != expected) return fail(EAGAIN);
    call.kernel.futexes.enqueue(word.key, call.thread, bits);
  }
  if (call.thread.futex_waits.empty()) return 0;
  return await_wakeup(call, deadline, deadline ? OnSignal::Fail : OnSignal::RestartIfAsked);
}

// Fails if the waiters want a priority-inheriting lock, which only its owner may give them.
SyscallResult futex_wake(Call& call, const FutexWord& word, i32 count, u32 bits = Futexes::kAnyBits) {
  const FutexWaiter* const first = call.kernel.futexes.first(word.key);
  if (first != nullptr && first->owner != 0) return fail(EINVAL);
  return call.kernel.futexes.wake(word.key, count, bits);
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

// Whether `owner` waits, through any chain of locks, for the caller.
bool would_deadlock(Call& call, Pid owner) {
  for (u64 step = 0; step < call.kernel.processes.thread_count() && owner != call.thread.tid; ++step) {
    const Thread* const thread = call.kernel.processes.find_thread(owner);
    if (thread == nullptr || thread->futex_waits.empty()) return false;
    owner = thread->futex_waits.front().owner;
  }
  return owner == call.thread.tid;
}

// The word holds its owner's id, and unlocking hands it straight to the longest waiter. No guest has a
// real-time priority, so there is none to lend.
SyscallResult futex_lock(Call& call, const FutexWord& word, Deadline deadline, bool waits) {
  Futexes& futexes = call.kernel.futexes;
  if (call.thread.futex_waits.empty()) {
    u32 value = TRY(call.user.read<u32>(word.address));
    const auto owner = static_cast<Pid>(value & FUTEX_TID_MASK);
    const FutexWaiter* const first = futexes.first(word.key);
    if (owner == call.thread.tid && call.resumed()) return 0;
    if (first != nullptr && first->owner == 0) return fail(EINVAL);
    const bool gone = owner != 0 && call.kernel.processes.find_thread(owner) == nullptr;
    if (gone && !call.resumed()) return fail(ESRCH);
    if (gone || owner == 0) {
      value = (gone ? FUTEX_OWNER_DIED : value & FUTEX_OWNER_DIED) |
              (call.resumed() || first != nullptr ? FUTEX_WAITERS : 0);
      return zero_or_error(call.user.write<u32>(word.address, value | call.thread.tid));
    }
    if (would_deadlock(call, owner)) return fail(EDEADLK);
    TRY(call.user.write<u32>(word.address, value | FUTEX_WAITERS));
    if (!waits) return fail(EAGAIN);
    futexes.enqueue(word.key, call.thread, Futexes::kAnyBits, owner);
  }
  return await_wakeup(call, deadline, OnSignal::Restart);
}

SyscallResult futex_unlock(Call& call, VirtAddr address, u32 flags) {
  if (static_cast<Pid>(TRY(call.user.read<u32>(address)) & FUTEX_TID_MASK) != call.thread.tid)
    return fail(EPERM);
  const FutexWord word = TRY(futex_word(call, address, flags, Access::Write));
  const FutexWaiter* const next = call.kernel.futexes.first(word.key);
  if (next != nullptr && next->owner != call.thread.tid) return fail(EINVAL);
  TRY(call.user.write<u32>(address, next != nullptr ? FUTEX_WAITERS | next->thread->tid : 0));
  if (next != nullptr) call.kernel.futexes.hand_over(word.key);
  return 0;
}

// `fourth` is a timeout or a second count, as the operation says.
SyscallResult futex_operation(Call& call, VirtAddr address, u32 operation, i32 value, VirtAddr fourth,
                              VirtAddr other, u32 last) {
  const int command = static_cast<int>(operation & FUTEX_CMD_MASK);
  const bool real_time = (operation & FUTEX_CLOCK_REALTIME) != 0;
  const int clock = real_time ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  const auto second = static_cast<i32>(fourth.value);
  const auto word_at = [&](VirtAddr place, Access access) {
    return futex_word(call, place, operation, access);
  };
  if (real_time && command != FUTEX_WAIT_BITSET && command != FUTEX_LOCK_PI2 &&
      command != FUTEX_WAIT_REQUEUE_PI)
    return fail(ENOSYS);
  switch (command) {
    case FUTEX_WAIT:
      return futex_wait(call, address, operation, value, TRY(futex_deadline(call, fourth, {})),
                        Futexes::kAnyBits);
    case FUTEX_WAIT_BITSET:
      return futex_wait(call, address, operation, value, TRY(futex_deadline(call, fourth, clock)), last);
    case FUTEX_WAKE:
      last = Futexes::kAnyBits;
      [[fallthrough]];
    case FUTEX_WAKE_BITSET:
      if (last == 0) return fail(EINVAL);
      return futex_wake(call, TRY(word_at(address, Access::Read)), std::max(value, 1), last);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE: {
      if (value < 0 || second < 0) return fail(EINVAL);
      const FutexWord from = TRY(word_at(address, Access::Read));
      const FutexWord to = TRY(word_at(other, Access::Read));
      if (command == FUTEX_CMP_REQUEUE && TRY(call.user.read<u32>(address)) != last) return fail(EAGAIN);
      const u64 woken = TRY(futex_wake(call, from, value));
      return woken + call.kernel.futexes.requeue(from.key, to.key, second);
    }
    case FUTEX_WAKE_OP: {
      const FutexWord word = TRY(word_at(address, Access::Read));
      const FutexWord changed = TRY(word_at(other, Access::Write));
      const bool both = TRY(apply_encoded(call, other, last));
      const u64 woken = TRY(futex_wake(call, word, std::max(value, 1)));
      return woken + (both ? TRY(futex_wake(call, changed, std::max(second, 1))) : 0);
    }
    case FUTEX_LOCK_PI:
    case FUTEX_LOCK_PI2: {
      const Deadline deadline =
          TRY(futex_deadline(call, fourth, command == FUTEX_LOCK_PI ? CLOCK_REALTIME : clock));
      return futex_lock(call, TRY(word_at(address, Access::Write)), deadline, true);
    }
    case FUTEX_TRYLOCK_PI:
      return futex_lock(call, TRY(word_at(address, Access::Write)), {}, false);
    case FUTEX_UNLOCK_PI:
      return futex_unlock(call, address, operation);
    case FUTEX_WAIT_REQUEUE_PI:
    case FUTEX_CMP_REQUEUE_PI:
      return call.refuse(ENOSYS, "requeueing to a priority-inheriting futex, which is not implemented");
    default:
      return fail(ENOSYS);
  }
}

// A call that fails leaves the thread in no queue, even if its word was unmapped while it slept.
SyscallResult sys_futex(Call& call, VirtAddr address, int operation, i32 value, VirtAddr fourth,
                        VirtAddr other, u32 last) {
  const SyscallResult result = futex_operation(call, address, operation, value, fourth, other, last);
  if (!result && result.error().code < kSleepRestartable) call.kernel.futexes.withdraw(call.thread);
  return result;
}

Result<> enqueue_on_all(Call& call, VirtAddr list, u32 count) {
  struct Wait {
    u64 value;
    VirtAddr address;
    u32 flags;
    u32 reserved;
  };
  std::vector<Wait> waits;
  for (u32 i = 0; i < count; ++i) {
    const Wait& wait = waits.emplace_back(TRY(call.user.read<Wait>(list + i * sizeof(Wait))));
    if ((wait.flags & ~FUTEX_PRIVATE_FLAG) != FUTEX_32 || wait.reserved != 0) return fail(EINVAL);
  }
  std::vector<Futexes::Key> keys(count);
  for (u32 i = 0; i < count; ++i)
    keys[i] = TRY(futex_word(call, waits[i].address, waits[i].flags, Access::Read)).key;
  for (const Wait& wait : waits) {
    if (TRY(call.user.read<u32>(wait.address)) != static_cast<u32>(wait.value)) return fail(EAGAIN);
  }
  for (const Futexes::Key& key : keys) call.kernel.futexes.enqueue(key, call.thread, Futexes::kAnyBits);
  return {};
}

SyscallResult sys_futex_waitv(Call& call, VirtAddr list, u32 count, u32 flags, VirtAddr time, int clock) {
  if (flags != 0 || count == 0 || count > FUTEX_WAITV_MAX || !list) return fail(EINVAL);
  if (time && clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC) return fail(EINVAL);
  const Deadline deadline = TRY(futex_deadline(call, time, clock));
  if (!call.resumed()) TRY(enqueue_on_all(call, list, count));
  if (call.thread.futex_waits.empty()) return call.thread.woken_by;
  return await_wakeup(call, deadline, OnSignal::RestartIfAsked);
}

}  // namespace

void add_futex_calls(SyscallTable& table) {
  table.add<sys_futex>("futex");
  table.add<sys_futex_waitv>("futex_waitv");
}

}  // namespace faultline
