// Modes, owners, times and extended attributes.
#include <sys/time.h>
#include <sys/xattr.h>

#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr FileTimes kBothNow{{{0, UTIME_NOW}, {0, UTIME_NOW}}};

// The host's node, if guests may change it. Holding a descriptor gives no such right.
Result<const HostNode*> node_to_change(Call& call, const NodeRef& node) {
  const HostNode* const host = node->on_host();
  if (host == nullptr) return fail(EPERM);
  TRY(call.fs.tree().permit_change(*host));
  return host;
}

Result<NodeRef> open_node(Call& call, int fd) { return TRY(file_of(call.process, fd))->node; }

SyscallResult change_mode(Call& call, const NodeRef& node, u32 mode) {
  const HostNode* const host = TRY(node_to_change(call, node));
  if ((mode & (S_ISUID | S_ISGID)) != 0 && !node->is_directory()) {
    return call.refuse(EPERM, "making a file set-user-ID or set-group-ID (no flag allows it)");
  }
  TRY(from_host(chmod(host->handle().c_str(), mode)));
  call.fs.tree().stamps.attributes_changed(host->id());
  call.fs.watches().touched(*node, IN_ATTRIB);
  return 0;
}

SyscallResult sys_fchmodat(Call& call, int directory, UserString path, u32 mode) {
  return change_mode(call, TRY(find_node(call, directory, path)), mode);
}

SyscallResult sys_fchmod(Call& call, int fd, u32 mode) {
  return change_mode(call, TRY(open_node(call, fd)), mode);
}

SyscallResult change_owner(Call& call, const NodeRef& node, u32 user, u32 group) {
  const HostNode* const host = TRY(node_to_change(call, node));
  TRY(from_host(fchownat(host->fd(), "", user, group, AT_EMPTY_PATH)));
  call.fs.tree().stamps.attributes_changed(host->id());
  call.fs.watches().touched(*node, IN_ATTRIB);
  return 0;
}

SyscallResult sys_fchownat(Call& call, int directory, UserString path, u32 user, u32 group, int flags) {
  if ((flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) != 0) return fail(EINVAL);
  return change_owner(call, TRY(find_node(call, directory, path, flags)), user, group);
}

template <int kFlags>
SyscallResult sys_chown(Call& call, UserString path, u32 user, u32 group) {
  return sys_fchownat(call, AT_FDCWD, path, user, group, kFlags);
}

SyscallResult sys_fchown(Call& call, int fd, u32 user, u32 group) {
  return change_owner(call, TRY(open_node(call, fd)), user, group);
}

SyscallResult change_times(Call& call, int directory, UserString path, const FileTimes& times, int flags) {
  if ((flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) != 0) return fail(EINVAL);
  const bool by_descriptor = !path.address && directory != AT_FDCWD;
  const NodeRef node =
      TRY(by_descriptor ? open_node(call, directory) : find_node(call, directory, path, flags));
  if (node->on_host() == nullptr) return 0;  // So that `touch /dev/null` works.
  const HostNode* const host = TRY(node_to_change(call, node));
  FileStamps& stamps = call.fs.tree().stamps;
  TRY(from_host(utimensat(AT_FDCWD, host->handle().c_str(), stamps.for_host(times).data(), 0)));
  stamps.times_set(host->id(), times);
  call.fs.watches().touched(*node, IN_ATTRIB);
  // Left to itself, the cache would go by whether the host's clock had ticked since the last write.
  call.kernel.vm.cache.forget_if_closed(TRY(status_on_host(host->fd())));
  return 0;
}

SyscallResult sys_utimensat(Call& call, int directory, UserString path, VirtAddr source, int flags) {
  const FileTimes times = source ? TRY(call.user.read<FileTimes>(source)) : kBothNow;
  return change_times(call, directory, path, times, flags);
}

SyscallResult sys_futimesat(Call& call, int directory, UserString path, VirtAddr source) {
  FileTimes times = kBothNow;
  for (u64 i = 0; source && i < times.size(); ++i) {
    const timeval time = TRY(call.user.read<timeval>(source + i * sizeof(timeval)));
    if (time.tv_usec < 0 || time.tv_usec >= 1'000'000) return fail(EINVAL);
    times[i] = {time.tv_sec, time.tv_usec * 1000};
  }
  return change_times(call, directory, path, times, 0);
}

SyscallResult sys_utime(Call& call, UserString path, VirtAddr source) {
  if (!source) return change_times(call, AT_FDCWD, path, kBothNow, 0);
  const auto [accessed, modified] = TRY(call.user.read<std::array<time_t, 2>>(source));
  return change_times(call, AT_FDCWD, path, {{{accessed, 0}, {modified, 0}}}, 0);
}

// Calls get(host path, buffer, size), which behaves as getxattr() does, and passes on what it gives.
template <class Get>
SyscallResult copy_attribute(Call& call, Node& node, VirtAddr destination, u64 size, Get get) {
  const HostNode* const host = node.on_host();
  if (host == nullptr) return fail(EOPNOTSUPP);
  Chunk value;
  const u64 length = TRY(from_host(get(host->handle().c_str(), value.data(), std::min(size, kChunkSize))));
  if (size != 0) TRY(call.user.write_bytes(destination, std::span(value).first(length)));
  return length;
}

Result<NodeRef> attribute_holder(Call& call, int fd, int) { return open_node(call, fd); }
Result<NodeRef> attribute_holder(Call& call, UserString path, int flags) {
  return find_node(call, AT_FDCWD, path, flags);
}

template <class Where, int kFlags>
SyscallResult sys_getxattr(Call& call, Where where, UserString name, VirtAddr destination, u64 size) {
  const NodeRef node = TRY(attribute_holder(call, where, kFlags));
  const std::string key = TRY(read_path(call, name));
  return copy_attribute(call, *node, destination, size, [&](const char* path, u8* value, u64 room) {
    return getxattr(path, key.c_str(), value, room);
  });
}

template <class Where, int kFlags>
SyscallResult sys_listxattr(Call& call, Where where, VirtAddr destination, u64 size) {
  const NodeRef node = TRY(attribute_holder(call, where, kFlags));
  return copy_attribute(call, *node, destination, size, [](const char* path, u8* names, u64 room) {
    return listxattr(path, reinterpret_cast<char*>(names), room);
  });
}

// Extended attributes can grant privileges, so to a guest no file system can store them.
SyscallResult change_attribute(Call&) { return fail(EOPNOTSUPP); }

}  // namespace

void add_attribute_calls(SyscallTable& table) {
  table.add<sys_fchmodat>("fchmodat");
  table.add<from_here<sys_fchmodat, u32>>("chmod");
  table.add<sys_fchmod>("fchmod");
  table.add<sys_fchownat>("fchownat");
  table.add<sys_chown<0>>("chown");
  table.add<sys_chown<AT_SYMLINK_NOFOLLOW>>("lchown");
  table.add<sys_fchown>("fchown");
  table.add<sys_utimensat>("utimensat");
  table.add<sys_futimesat>("futimesat");
  table.add<from_here<sys_futimesat, VirtAddr>>("utimes");
  table.add<sys_utime>("utime");
  table.add<sys_getxattr<UserString, 0>>("getxattr");
  table.add<sys_getxattr<UserString, AT_SYMLINK_NOFOLLOW>>("lgetxattr");
  table.add<sys_getxattr<int, 0>>("fgetxattr");
  table.add<sys_listxattr<UserString, 0>>("listxattr");
  table.add<sys_listxattr<UserString, AT_SYMLINK_NOFOLLOW>>("llistxattr");
  table.add<sys_listxattr<int, 0>>("flistxattr");
  for (const char* name :
       {"setxattr", "lsetxattr", "fsetxattr", "removexattr", "lremovexattr", "fremovexattr"}) {
    table.add<change_attribute>(name);
  }
}

}  // namespace faultline
