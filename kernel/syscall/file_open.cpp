// Opening files and making new ones.
#include <sys/mman.h>

#include "kernel/fs/directory_file.hpp"
#include "kernel/fs/memory_file.hpp"
#include "kernel/fs/pipe.hpp"
#include "kernel/fs/regular_file.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

Result<FileRef> create_file(Call& call, const Place& place, int flags, u32 requested_mode) {
  HostFd fd;
  const HostNodeRef home =
      TRY(make_entry(call, place, requested_mode, [&](int directory, const char* name, mode_t mode) {
        fd = HostFd(openat(directory, name, (flags & O_ACCMODE) | O_CREAT | O_EXCL | O_CLOEXEC, mode));
        return fd.get();
      }));
  return RegularFile::open(call.fs, std::move(fd), home->zone(), flags);
}

Result<FileRef> create_unnamed_file(Call& call, Node& directory, int flags, u32 requested_mode) {
  if (!asks_to_write(flags) || (flags & O_CREAT) != 0) return fail(EINVAL);
  const mode_t mode = creation_mode(call, requested_mode);
  const HostNodeRef home = TRY(call.fs.tree().directory_to_change(directory, ""));
  HostFd fd = TRY(open_on_host(home->fd(), ".", flags & (O_ACCMODE | O_TMPFILE | O_EXCL), mode));
  if ((mode & call.fs.host_umask()) != 0) fchmod(fd.get(), mode);
  const FileStatus status = TRY(status_on_host(fd.get()));
  call.fs.tree().stamps.made(id_of(status));
  call.kernel.vm.cache.forget_if_closed(status);
  return RegularFile::open(call.fs, std::move(fd), home->zone(), flags);
}

Result<FileRef> open_directory(const NodeRef& node, int flags) {
  if ((flags & (O_ACCMODE | O_CREAT | O_TRUNC)) != O_RDONLY) return fail(EISDIR);
  if (const HostNode* host = node->on_host()) TRY(host->reopen(O_RDONLY | O_DIRECTORY));
  return std::make_shared<DirectoryFile>(node, flags);
}

Result<FileRef> open_path(Call& call, int directory, UserString path, int flags, u32 mode) {
  const bool exclusive = (flags & O_CREAT) != 0 && (flags & O_EXCL) != 0;
  const Follow follow = exclusive                   ? Follow::Never
                        : (flags & O_NOFOLLOW) != 0 ? Follow::IfSlashFollows
                                                    : Follow::Always;
  const Place place = TRY(find_place(call, directory, path, follow));
  const NodeRef& node = place.node;
  if ((flags & O_CREAT) != 0 && place.slash_follows && place.name != ".") return fail(EISDIR);
  if (!node) return (flags & O_CREAT) != 0 ? create_file(call, place, flags, mode) : fail(ENOENT);
  if (exclusive) return fail(EEXIST);
  if (((flags & O_DIRECTORY) != 0 || place.slash_follows) && !node->is_directory()) return fail(ENOTDIR);
  if ((flags & O_PATH) != 0) return std::make_shared<File>(node, flags);
  if (node->type() == S_IFLNK) return fail(ELOOP);
  if ((flags & O_TMPFILE) == O_TMPFILE) return create_unnamed_file(call, *node, flags, mode);
  return node->is_directory() ? open_directory(node, flags) : node->open(call, flags);
}

void announce_opening(Watches& watches, File& file) {
  watches.touched(*file.node, IN_OPEN);
  file.on_close = [&watches, &file] {
    watches.touched(*file.node, file.writable() ? IN_CLOSE_WRITE : IN_CLOSE_NOWRITE);
  };
}

SyscallResult sys_openat(Call& call, int directory, UserString path, int guest_flags, u32 mode) {
  int flags = call.kernel.architecture.open_flags_from_guest(guest_flags);
  if ((flags & O_PATH) != 0) flags &= O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
  if ((flags & O_CREAT) != 0 && (flags & O_DIRECTORY) != 0) return fail(EINVAL);
  TRY(call.process.files.descriptors->first_free(0, descriptor_limit(call.process)));
  const FileRef file = TRY(open_path(call, directory, path, flags, mode));
  if ((flags & O_PATH) == 0) announce_opening(call.fs.watches(), *file);
  return install(call.process, file, flags);
}

SyscallResult sys_creat(Call& call, UserString path, u32 mode) {
  return sys_openat(call, AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}

SyscallResult sys_mkdirat(Call& call, int directory, UserString path, u32 requested_mode) {
  const Place place = TRY(find_place(call, directory, path, Follow::Never));
  if (place.node) return fail(EEXIST);
  return zero_or_error(make_entry(call, place, requested_mode, mkdirat));
}

SyscallResult sys_mknodat(Call& call, int directory, UserString path, u32 requested_mode, u32) {
  const Place place = TRY(find_place(call, directory, path, Follow::Never));
  if (place.node) return fail(EEXIST);
  if (place.slash_follows) return fail(ENOENT);
  if (S_ISCHR(requested_mode) || S_ISBLK(requested_mode)) {
    return call.refuse(EPERM, "making a device (no flag allows it)");
  }
  return zero_or_error(make_entry(call, place, requested_mode, [&](int home, const char* name, mode_t mode) {
    return mknodat(home, name, (requested_mode & S_IFMT) | mode, 0);
  }));
}

SyscallResult sys_umask(Call& call, u32 mask) {
  return std::exchange(call.process.files.whereabouts->umask, mask & ACCESSPERMS);
}

SyscallResult sys_pipe2(Call& call, VirtAddr destination, int flags) {
  if ((flags & ~(O_CLOEXEC | O_NONBLOCK)) != 0) return fail(EINVAL);
  return zero_or_error(install_pair(call, make_pipe(call.fs, flags), flags, destination));
}

SyscallResult sys_pipe(Call& call, VirtAddr destination) { return sys_pipe2(call, destination, 0); }

SyscallResult sys_memfd_create(Call& call, UserString name, u32 flags) {
  constexpr u64 kLongestName = 249;
  if ((flags & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING)) != 0) return fail(EINVAL);
  const Result<std::string> text = call.user.read_string(name.address, kLongestName + 1);
  if (!text) return fail(text.error().code == EFAULT ? EFAULT : EINVAL);
  const FileRef file = TRY(make_memory_file(call.fs, *text, (flags & MFD_ALLOW_SEALING) != 0));
  return install(call.process, file, (flags & MFD_CLOEXEC) != 0 ? O_CLOEXEC : 0);
}

}  // namespace

void add_open_calls(SyscallTable& table) {
  table.add<sys_openat>("openat");
  table.add<from_here<sys_openat, int, u32>>("open");
  table.add<sys_creat>("creat");
  table.add<sys_mkdirat>("mkdirat");
  table.add<from_here<sys_mkdirat, u32>>("mkdir");
  table.add<sys_mknodat>("mknodat");
  table.add<from_here<sys_mknodat, u32, u32>>("mknod");
  table.add<sys_umask>("umask");
  table.add<sys_pipe2>("pipe2");
  table.add<sys_pipe>("pipe");
  table.add<sys_memfd_create>("memfd_create");
}

}  // namespace faultline
