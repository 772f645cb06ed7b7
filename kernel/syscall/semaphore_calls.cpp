// System V semaphores.
#include "kernel/syscall/ipc_calls.hpp"

namespace faultline {
namespace {

int semaphores_in_all(const Call& call) {
  u64 count = 0;
  for (const auto& [id, set] : call.kernel.ipc.semaphore_sets.by_id) count += set.semaphores.size();
  return static_cast<int>(count);
}

SyscallResult sys_semget(Call& call, key_t key, int count, int flags) {
  IpcTable<SemaphoreSet>& sets = call.kernel.ipc.semaphore_sets;
  if (count < 0 || count > SemaphoreSet::kMostSemaphores) return fail(EINVAL);
  const auto is_large_enough = [&](const SemaphoreSet& set) { return count <= std::ssize(set.semaphores); };
  if (const std::optional<int> id = TRY(find_by_key(sets, key, flags, is_large_enough))) return *id;
  if (count == 0) return fail(EINVAL);
  if (sets.by_id.size() >= SemaphoreSet::kMost ||
      semaphores_in_all(call) + count > SemaphoreSet::kMostSemaphoresInAll)
    return fail(ENOSPC);
  SemaphoreSet& set = sets.by_id[sets.next_id];
  set.owner = new_permissions(key, flags);
  set.changed_at = seconds_now(call);
  set.semaphores.resize(count);
  return sets.next_id++;
}

Result<> submit_operations(Call& call, int id, VirtAddr source, u32 count) {
  if (count > SemaphoreSet::kMostOperations) return fail(E2BIG);
  if (count == 0) return fail(EINVAL);
  const auto request = std::make_shared<SemaphoreSet::Request>();
  request->pid = call.process.pid;
  request->operations.resize(count);
  TRY(call.user.read_bytes(source,
                           {reinterpret_cast<u8*>(request->operations.data()), count * sizeof(sembuf)}));
  SemaphoreSet& set = *TRY(find_by_id(call.kernel.ipc.semaphore_sets, id));
  if (std::ranges::max(request->operations, {}, &sembuf::sem_num).sem_num >= set.semaphores.size())
    return fail(EFBIG);
  const bool alters =
      std::ranges::any_of(request->operations, [](sembuf operation) { return operation.sem_op != 0; });
  TRY(check_rights(set.owner, alters ? kIpcWrite : kIpcRead));
  call.thread.call->held = request;
  set.submit(request, seconds_now(call));
  return {};
}

SyscallResult sys_semtimedop(Call& call, int id, VirtAddr source, u32 count, VirtAddr time) {
  const Nanoseconds timeout = time && !call.resumed() ? TRY(read_timespec(call.user, time)) : 0;
  if (!call.resumed()) TRY(submit_operations(call, id, source, count));
  auto& request = *static_cast<SemaphoreSet::Request*>(call.thread.call->held.get());
  if (request.outcome) return request.outcome == 0 ? SyscallResult(0) : fail(*request.outcome);
  if (time && call.timed_out(timeout)) return fail(EAGAIN);
  call.wait_on(request.done);
  return call.sleep(OnSignal::Fail);
}

SyscallResult sys_semop(Call& call, int id, VirtAddr source, u32 count) {
  return sys_semtimedop(call, id, source, count, {});
}

SyscallResult describe_semaphore_sets(Call& call, int command, VirtAddr destination) {
  const IpcTable<SemaphoreSet>& sets = call.kernel.ipc.semaphore_sets;
  const seminfo info{.semmap = SemaphoreSet::kMostSemaphoresInAll,
                     .semmni = SemaphoreSet::kMost,
                     .semmns = SemaphoreSet::kMostSemaphoresInAll,
                     .semmnu = SemaphoreSet::kMostSemaphoresInAll,
                     .semmsl = SemaphoreSet::kMostSemaphores,
                     .semopm = SemaphoreSet::kMostOperations,
                     .semume = SemaphoreSet::kMostOperations,
                     .semusz = command == SEM_INFO ? static_cast<int>(sets.by_id.size()) : 20,
                     .semvmx = SemaphoreSet::kLargestValue,
                     .semaem = command == SEM_INFO ? semaphores_in_all(call) : SemaphoreSet::kLargestValue};
  TRY(call.user.write(destination, info));
  return highest_id(sets);
}

// A struct semid_ds.
Result<> describe_semaphore_set(Call& call, const SemaphoreSet& set, VirtAddr destination) {
  const std::string gap(call.kernel.architecture.facts().semaphore_time_padding, '\0');
  return call.user.write_bytes(
      destination, bytes_of(raw_bytes(set.owner) + raw_bytes(set.used_at) + gap + raw_bytes(set.changed_at) +
                            gap + raw_bytes(std::array<u64, 3>{set.semaphores.size()})));
}

SyscallResult set_values(Call& call, SemaphoreSet& set, u64 first, const std::vector<u16>& values) {
  if (std::ranges::max(values) > SemaphoreSet::kLargestValue) return fail(ERANGE);
  for (const u16 value : values) set.set(first++, value, call.process.pid);
  set.changed_at = seconds_now(call);
  set.serve_waiters(seconds_now(call));
  return 0;
}

SyscallResult control_all_values(Call& call, SemaphoreSet& set, int command, VirtAddr array) {
  std::vector<u16> values(set.semaphores.size());
  std::ranges::transform(set.semaphores, values.begin(), &SemaphoreSet::Semaphore::value);
  const std::span bytes(reinterpret_cast<u8*>(values.data()), values.size() * sizeof(u16));
  if (command == GETALL) return zero_or_error(call.user.write_bytes(array, bytes));
  TRY(call.user.read_bytes(array, bytes));
  return set_values(call, set, 0, values);
}

SyscallResult sys_semctl(Call& call, int id, u32 index, int command, VirtAddr argument) {
  if (id < 0) return fail(EINVAL);
  if (command == IPC_INFO || command == SEM_INFO) return describe_semaphore_sets(call, command, argument);
  if (command == SETVAL && static_cast<u32>(argument.value) > SemaphoreSet::kLargestValue)
    return fail(ERANGE);
  SemaphoreSet& set = *TRY(find_by_id(call.kernel.ipc.semaphore_sets, id));
  if (command != IPC_RMID && command != IPC_SET && command != SEM_STAT_ANY)
    TRY(check_rights(set.owner, command == SETVAL || command == SETALL ? kIpcWrite : kIpcRead));
  switch (command) {
    case IPC_RMID:
      set.fail_waiters();
      call.kernel.ipc.semaphore_sets.by_id.erase(id);
      return 0;
    case IPC_SET:
      TRY(set_permissions(call, set.owner, argument));
      set.changed_at = seconds_now(call);
      return 0;
    case IPC_STAT:
    case SEM_STAT:
    case SEM_STAT_ANY:
      TRY(describe_semaphore_set(call, set, argument));
      return command == IPC_STAT ? 0 : id;
    case GETALL:
    case SETALL:
      return control_all_values(call, set, command, argument);
    default:
      if (index >= set.semaphores.size()) return fail(EINVAL);
      if (command == SETVAL) return set_values(call, set, index, {static_cast<u16>(argument.value)});
      if (command == GETNCNT || command == GETZCNT) return set.waiters(index, command == GETZCNT);
      if (command == GETPID) return set.semaphores[index].last_user;
      return command == GETVAL ? SyscallResult(set.semaphores[index].value) : fail(EINVAL);
  }
}

}  // namespace

void add_semaphore_calls(SyscallTable& table) {
  table.add<sys_semget>("semget");
  table.add<sys_semop>("semop");
  table.add<sys_semtimedop>("semtimedop");
  table.add<sys_semctl>("semctl");
}

}  // namespace faultline
