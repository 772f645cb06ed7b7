// Asking about files.
#include <linux/magic.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr int kStatFlags = AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH | AT_NO_AUTOMOUNT | AT_STATX_SYNC_TYPE;

// A file that is not the host's has blocks of one page. Programs size their buffers by that, so a host's
// large pages or blocks must not show.
Result<FileStatus> status_of(const Call& call, const NodeRef& node) {
  FileStatus status = TRY(node->status());
  const u64 block = status.st_blksize == 0 ? call.page_size.bytes()
                                           : std::min<u64>(status.st_blksize, kSmallestPage.bytes());
  status.st_blksize = static_cast<decltype(status.st_blksize)>(block);
  return status;
}

SyscallResult sys_newfstatat(Call& call, int directory, UserString path, VirtAddr destination, int flags) {
  if ((flags & ~kStatFlags) != 0) return fail(EINVAL);
  const NodeRef node = TRY(find_node(call, directory, path, flags));
  return zero_or_error(call.user.write_bytes(
      destination, bytes_of(call.kernel.architecture.status_for_guest(TRY(status_of(call, node))))));
}

template <int kFlags>
SyscallResult sys_stat(Call& call, UserString path, VirtAddr destination) {
  return sys_newfstatat(call, AT_FDCWD, path, destination, kFlags);
}

SyscallResult sys_fstat(Call& call, int fd, VirtAddr destination) {
  return fd < 0 ? fail(EBADF) : sys_newfstatat(call, fd, {}, destination, AT_EMPTY_PATH);
}

struct statx extended_status(const FileStatus& status) {
  const auto stamp = [](timespec time) {
    return statx_timestamp{time.tv_sec, static_cast<u32>(time.tv_nsec)};
  };
  return {.stx_mask = STATX_BASIC_STATS,
          .stx_blksize = static_cast<u32>(status.st_blksize),
          .stx_nlink = static_cast<u32>(status.st_nlink),
          .stx_uid = status.st_uid,
          .stx_gid = status.st_gid,
          .stx_mode = static_cast<u16>(status.st_mode),
          .stx_ino = status.st_ino,
          .stx_size = static_cast<u64>(status.st_size),
          .stx_blocks = static_cast<u64>(status.st_blocks),
          .stx_atime = stamp(status.st_atim),
          .stx_ctime = stamp(status.st_ctim),
          .stx_mtime = stamp(status.st_mtim),
          .stx_rdev_major = major(status.st_rdev),
          .stx_rdev_minor = minor(status.st_rdev),
          .stx_dev_major = major(status.st_dev),
          .stx_dev_minor = minor(status.st_dev)};
}

SyscallResult sys_statx(Call& call, int directory, UserString path, int flags, u32 mask,
                        VirtAddr destination) {
  if ((flags & ~kStatFlags) != 0 || (mask & STATX__RESERVED) != 0) return fail(EINVAL);
  const NodeRef node = TRY(find_node(call, directory, path, flags));
  return zero_or_error(call.user.write(destination, extended_status(TRY(status_of(call, node)))));
}

// Asking is not trying, so a write that would be refused is not reported to the user.
SyscallResult sys_faccessat2(Call& call, int directory, UserString path, u32 mode, int flags) {
  if (mode > (R_OK | W_OK | X_OK) || (flags & ~(AT_EACCESS | AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) != 0) {
    return fail(EINVAL);
  }
  const NodeRef node = TRY(find_node(call, directory, path, flags));
  const HostNode* const host = node->on_host();
  if (host == nullptr)
    return (mode & ~(TRY(node->status()).st_mode >> 6)) == 0 ? SyscallResult(0) : fail(EACCES);
  const bool keeps_data = node->is_directory() || node->type() == S_IFREG;
  if ((mode & W_OK) != 0 && keeps_data && host->zone() == Zone::ReadOnly) return fail(EACCES);
  return mode == F_OK ? 0 : zero_or_error(host->host_allows(static_cast<int>(mode), flags & AT_EACCESS));
}

SyscallResult sys_faccessat(Call& call, int directory, UserString path, u32 mode) {
  return sys_faccessat2(call, directory, path, mode, 0);
}

SyscallResult describe_file_system(Call& call, NodeRef node, VirtAddr destination) {
  if (const auto home = node->home_of("")) node = *home;
  struct statfs info {};
  if (const HostNode* host = node->on_host()) {
    TRY(from_host(fstatfs(host->fd(), &info)));
  } else {
    const std::string path = node->path();
    info.f_type = path.starts_with("/proc")  ? PROC_SUPER_MAGIC
                  : path.starts_with("/sys") ? SYSFS_MAGIC
                                             : RAMFS_MAGIC;
    info.f_bsize = info.f_frsize = call.page_size.bytes();
    info.f_namelen = NAME_MAX;
    info.f_flags = 0x20;  // ST_VALID, without which the C library goes through the list of mounts.
  }
  return zero_or_error(call.user.write(destination, info));
}

SyscallResult sys_statfs(Call& call, UserString path, VirtAddr destination) {
  return describe_file_system(call, TRY(find_node(call, AT_FDCWD, path)), destination);
}

SyscallResult sys_fstatfs(Call& call, int fd, VirtAddr destination) {
  return describe_file_system(call, TRY(call.process.files.descriptors->find(fd))->file->node, destination);
}

}  // namespace

void add_status_calls(SyscallTable& table) {
  table.add<sys_newfstatat>("newfstatat");
  table.add<sys_stat<0>>("stat");
  table.add<sys_stat<AT_SYMLINK_NOFOLLOW>>("lstat");
  table.add<sys_fstat>("fstat");
  table.add<sys_statx>("statx");
  table.add<sys_faccessat2>("faccessat2");
  table.add<sys_faccessat>("faccessat");
  table.add<from_here<sys_faccessat, u32>>("access");
  table.add<sys_statfs>("statfs");
  table.add<sys_fstatfs>("fstatfs");
}

}  // namespace faultline
