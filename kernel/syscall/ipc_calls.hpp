// What the System V calls share. Every object belongs to the one user, so only the owner's rights count.
#pragma once

#include "kernel/syscall/table.hpp"

namespace faultline {

inline constexpr int kIpcRead = 0400;
inline constexpr int kIpcWrite = 0200;

inline time_t seconds_now(const Call& call) {
  return static_cast<time_t>(call.scheduler.real_time() / kSecond);
}

inline Result<> check_rights(const ipc_perm& permissions, int wanted) {
  const int bits = (wanted >> 6 | wanted >> 3 | wanted) & 7;
  return (bits & ~(permissions.mode >> 6)) == 0 || geteuid() == 0 ? Result<>() : fail(EACCES);
}

inline ipc_perm new_permissions(key_t key, int flags) {
  return {key, geteuid(), getegid(), geteuid(), getegid(), static_cast<mode_t>(flags & ACCESSPERMS)};
}

// IPC_SET. Every kind's structure starts with the permissions.
inline Result<> set_permissions(Call& call, ipc_perm& permissions, VirtAddr source) {
  const ipc_perm wanted = TRY(call.user.read<ipc_perm>(source));
  if (wanted.uid == ~0U || wanted.gid == ~0U) return fail(EINVAL);
  permissions.uid = wanted.uid;
  permissions.gid = wanted.gid;
  permissions.mode = (permissions.mode & ~ACCESSPERMS) | (wanted.mode & ACCESSPERMS);
  return {};
}

template <class Object>
Result<Object*> find_by_id(IpcTable<Object>& table, int id) {
  const auto found = table.by_id.find(id);
  if (found == table.by_id.end()) return fail(EINVAL);
  return &found->second;
}

// The id that has this key, or nothing if a new object is to be made.
template <class Object, class IsLargeEnough>
Result<std::optional<int>> find_by_key(IpcTable<Object>& table, key_t key, int flags,
                                       IsLargeEnough is_large_enough) {
  for (auto& [id, object] : table.by_id) {
    if (key == IPC_PRIVATE || object.permissions().__key != key) continue;
    if ((flags & IPC_CREAT) != 0 && (flags & IPC_EXCL) != 0) return fail(EEXIST);
    if (!is_large_enough(object)) return fail(EINVAL);
    TRY(check_rights(object.permissions(), flags));
    return id;
  }
  if (key != IPC_PRIVATE && (flags & IPC_CREAT) == 0) return fail(ENOENT);
  return std::nullopt;
}

template <class Object>
int highest_id(const IpcTable<Object>& table) {
  return table.by_id.empty() ? 0 : table.by_id.rbegin()->first;
}

}  // namespace faultline
