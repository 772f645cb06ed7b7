#include "kernel/fs/host_node.hpp"

#include <dirent.h>
#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include <algorithm>
#include <climits>

#include "kernel/fs/devices.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/inotify.hpp"
#include "kernel/fs/pipe.hpp"
#include "kernel/fs/regular_file.hpp"

namespace faultline {
namespace {

std::string handle_of(int fd) { return "/proc/self/fd/" + std::to_string(fd); }

Result<std::string> read_host_link(int directory, const std::string& path) {
  std::array<char, PATH_MAX> text;
  const i64 length = TRY(from_host(readlinkat(directory, path.c_str(), text.data(), text.size())));
  return std::string(text.data(), length);
}

void sort_by_name(Listing& listing) {
  std::ranges::sort(listing, {}, [](const DirectoryEntry& entry) {
    return std::pair(!is_dot_or_dot_dot(entry.name), std::string_view(entry.name));
  });
}

}  // namespace

Result<HostFd> open_on_host(int directory, const std::string& path, int flags, mode_t mode) {
  return HostFd(TRY(from_host(openat(directory, path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode))));
}

Result<FileStatus> status_on_host(int fd) {
  FileStatus status;
  TRY(from_host(fstat(fd, &status)));
  return status;
}

bool shows_host_kernel(int fd) {
  constexpr long kConfigfs = 0x62656570, kMqueue = 0x19800202, kFusectl = 0x65735543;
  constexpr auto kKinds = std::to_array<long>(
      {PROC_SUPER_MAGIC, SYSFS_MAGIC, DEVPTS_SUPER_MAGIC, CGROUP_SUPER_MAGIC, CGROUP2_SUPER_MAGIC,
       DEBUGFS_MAGIC, TRACEFS_MAGIC, SECURITYFS_MAGIC, SELINUX_MAGIC, BPF_FS_MAGIC, EFIVARFS_MAGIC,
       PSTOREFS_MAGIC, NSFS_MAGIC, BINFMTFS_MAGIC, kConfigfs, kMqueue, kFusectl});
  struct statfs info;
  return fstatfs(fd, &info) < 0 || std::count(kKinds.begin(), kKinds.end(), info.f_type) > 0;
}

std::string path_on_host(int fd) { return read_host_link(AT_FDCWD, handle_of(fd)).value_or(""); }

std::string HostNode::handle() const { return handle_of(fd()); }

// The host names a file of O_TMPFILE after its inode.
std::string HostNode::host_path() const {
  const auto unnamed = [](u64 inode) { return fmt::format("/#{} (deleted)", inode); };
  std::string path = path_on_host(fd());
  if (!path.ends_with(unnamed(id_.second))) return path;
  return path.substr(0, path.rfind('/')) + unnamed(tree_.stamps.shown_inode(id_));
}

Result<HostFd> HostNode::reopen(int flags) const { return open_on_host(AT_FDCWD, handle(), flags); }

Result<> HostNode::host_allows(int mode, int flags) const {
  TRY(from_host(faccessat(AT_FDCWD, handle().c_str(), mode, flags)));
  return {};
}

Result<FileStatus> HostNode::status() const { return tree_.stamps.shown(TRY(status_on_host(fd()))); }

std::string HostNode::path() const { return tree_.guest_path(host_path()); }

Result<FileRef> HostNode::open(Caller& call, int flags) {
  switch (type()) {
    case S_IFREG:
      return open_regular(call, flags);
    case S_IFIFO:
      return open_fifo(call, shared_from_this(), call.fs.fifo(id_), flags);
    case S_IFSOCK:
      return fail(ENXIO);
    default:
      return open_device(call, shared_from_this(), flags);
  }
}

Result<FileRef> HostNode::open_regular(Caller& call, int flags) {
  const bool truncates = (flags & O_TRUNC) != 0;
  if ((flags & O_ACCMODE) != O_RDONLY || truncates) TRY(tree_.permit_change(*this));
  const auto writing =
      asks_to_write(flags) || truncates ? TRY(call.fs.claim(id_, FileSystem::Use::Write)) : nullptr;
  HostFd opened = TRY(reopen(flags & (O_ACCMODE | O_TRUNC)));
  if (truncates) {
    const FileStatus emptied = TRY(status_on_host(fd()));
    if (FileObject* cached = call.fs.vm.cache.find(emptied)) cached->resized(0);
    // Left to itself, the cache would go by whether the host's clock had ticked since the last write.
    call.fs.vm.cache.forget_if_closed(emptied);
    note_new_contents();
    call.fs.watches().touched(*this, IN_MODIFY);
  }
  return RegularFile::open(call.fs, std::move(opened), zone_, flags);
}

Result<Link> HostNode::link() {
  if (type() != S_IFLNK) return fail(EINVAL);
  return Link{TRY(read_host_link(fd(), ""))};
}

Result<NodeRef> HostNode::child(const std::string& name) {
  return tree_.adopt(TRY(open_on_host(fd(), name, O_PATH | O_NOFOLLOW)), this);
}

Result<NodeRef> HostNode::parent() { return tree_.adopt(TRY(open_on_host(fd(), "..", O_PATH)), nullptr); }

Result<Listing> HostNode::list() {
  const HostFd directory = TRY(reopen(O_RDONLY | O_DIRECTORY));
  Listing listing;
  alignas(dirent64) Chunk records;
  while (const i64 size = TRY(from_host(getdents64(directory.get(), records.data(), records.size())))) {
    for (i64 offset = 0; offset < size;) {
      const auto* record = reinterpret_cast<const dirent64*>(&records[offset]);
      listing.push_back(
          {record->d_name, tree_.stamps.shown_inode({id_.first, record->d_ino}), record->d_type});
      offset += record->d_reclen;
    }
  }
  if (tree_.stamps.made_by_guest(id_)) sort_by_name(listing);
  return listing;
}

Result<HostNodeRef> HostNode::home_of(const std::string&) {
  return std::static_pointer_cast<HostNode>(shared_from_this());
}

bool HostNode::holds(const std::string& name) const {
  FileStatus status;
  return fstatat(fd(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0;
}

Result<FileStatus> HostNode::note_new_entry(const std::string& name) const {
  FileStatus status;
  TRY(from_host(fstatat(fd(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW)));
  tree_.stamps.made(id_of(status));
  note_new_contents();
  return status;
}

void HostNode::note_new_contents() const { tree_.stamps.contents_changed(id_); }

}  // namespace faultline
