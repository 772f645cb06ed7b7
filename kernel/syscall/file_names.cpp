// Links, renames, removals and the working directory.
#include <cstdio>

#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

Result<HostNodeRef> home_to_change(Call& call, const Place& place) {
  return call.fs.tree().directory_to_change(*place.directory, place.name);
}

Result<Place> vacant_place(Call& call, int directory, UserString path) {
  Place place = TRY(find_place(call, directory, path, Follow::Never));
  if (place.node) return fail(EEXIST);
  if (place.slash_follows) return fail(ENOENT);
  return place;
}

// A node has gained or lost a name in `home`. If that was its last, the host may give its inode to another.
void note_renaming(Call& call, const HostNode& home, const NodeRef& node) {
  home.note_new_contents();
  const HostNode* const file = node ? node->on_host() : nullptr;
  if (file == nullptr) return;
  call.fs.tree().stamps.attributes_changed(file->id());
  const auto status = status_on_host(file->fd());
  if (status && status->st_nlink == 0) call.kernel.vm.cache.forget_if_closed(*status);
}

SyscallResult sys_unlinkat(Call& call, int directory, UserString path, int flags) {
  if ((flags & ~AT_REMOVEDIR) != 0) return fail(EINVAL);
  const Place place = TRY(find_place(call, directory, path, Follow::Never));
  if (!place.node) return fail(ENOENT);
  if (place.slash_follows && !place.node->is_directory()) return fail(ENOTDIR);
  const HostNodeRef home = TRY(home_to_change(call, place));
  TRY(from_host(unlinkat(home->fd(), place.name.c_str(), flags)));
  note_renaming(call, *home, place.node);
  call.fs.watches().removed(*place.directory, place.name, *place.node);
  return 0;
}

SyscallResult sys_unlink(Call& call, UserString path) { return sys_unlinkat(call, AT_FDCWD, path, 0); }
SyscallResult sys_rmdir(Call& call, UserString path) {
  return sys_unlinkat(call, AT_FDCWD, path, AT_REMOVEDIR);
}

SyscallResult sys_renameat2(Call& call, int from_directory, UserString from_path, int to_directory,
                            UserString to_path, u32 flags) {
  if ((flags & ~(RENAME_NOREPLACE | RENAME_EXCHANGE)) != 0) return fail(EINVAL);
  const Place from = TRY(find_place(call, from_directory, from_path, Follow::Never));
  const Place to = TRY(find_place(call, to_directory, to_path, Follow::Never));
  if (is_dot_or_dot_dot(to.name)) return fail(flags == RENAME_NOREPLACE ? EEXIST : EBUSY);
  if (!from.node) return fail(ENOENT);
  if (to.node && flags == RENAME_NOREPLACE) return fail(EEXIST);
  if ((from.slash_follows || to.slash_follows) && !from.node->is_directory()) return fail(ENOTDIR);
  const HostNodeRef from_home = TRY(home_to_change(call, from));
  const HostNodeRef to_home = TRY(home_to_change(call, to));
  TRY(from_host(renameat2(from_home->fd(), from.name.c_str(), to_home->fd(), to.name.c_str(), flags)));
  note_renaming(call, *from_home, from.node);
  note_renaming(call, *to_home, to.node);
  Watches& watches = call.fs.watches();
  watches.moved(*from.directory, from.name, *to.directory, to.name, *from.node);
  if (to.node && flags == RENAME_EXCHANGE)
    watches.moved(*to.directory, to.name, *from.directory, from.name, *to.node);
  if (to.node && flags == 0) watches.lost_name(*to.node);
  return 0;
}

SyscallResult sys_renameat(Call& call, int from_directory, UserString from, int to_directory, UserString to) {
  return sys_renameat2(call, from_directory, from, to_directory, to, 0);
}

SyscallResult sys_rename(Call& call, UserString from, UserString to) {
  return sys_renameat2(call, AT_FDCWD, from, AT_FDCWD, to, 0);
}

// The file must be one that guests may change: they could change it through the new name.
SyscallResult sys_linkat(Call& call, int from_directory, UserString from, int to_directory, UserString to,
                         int flags) {
  if ((flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) != 0) return fail(EINVAL);
  const int lookup = (flags & AT_EMPTY_PATH) | ((flags & AT_SYMLINK_FOLLOW) != 0 ? 0 : AT_SYMLINK_NOFOLLOW);
  const NodeRef node = TRY(find_node(call, from_directory, from, lookup));
  const Place place = TRY(vacant_place(call, to_directory, to));
  if (node->is_directory()) return fail(EPERM);
  const HostNode* const file = node->on_host();
  if (file == nullptr) return fail(EXDEV);
  const HostNodeRef home = TRY(home_to_change(call, place));
  TRY(call.fs.tree().permit_change(*file));
  TRY(from_host(linkat(AT_FDCWD, file->handle().c_str(), home->fd(), place.name.c_str(), AT_SYMLINK_FOLLOW)));
  note_renaming(call, *home, node);
  call.fs.watches().linked(*node);
  call.fs.watches().created(*place.directory, place.name);
  return 0;
}

SyscallResult sys_link(Call& call, UserString from, UserString to) {
  return sys_linkat(call, AT_FDCWD, from, AT_FDCWD, to, 0);
}

SyscallResult sys_symlinkat(Call& call, UserString target, int directory, UserString path) {
  const std::string text = TRY(read_path(call, target));
  const Place place = TRY(vacant_place(call, directory, path));
  const auto make = [&](int home, const char* name, mode_t) { return symlinkat(text.c_str(), home, name); };
  return zero_or_error(make_entry(call, place, 0, make));
}

SyscallResult sys_symlink(Call& call, UserString target, UserString path) {
  return sys_symlinkat(call, target, AT_FDCWD, path);
}

SyscallResult sys_readlinkat(Call& call, int directory, UserString path, VirtAddr destination, int size) {
  if (size <= 0) return fail(EINVAL);
  const std::string name = TRY(read_path(call, path));
  const NodeRef node =
      TRY(find_node(call.fs, call.process, directory, name, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW));
  if (name.empty() && node->type() != S_IFLNK) return fail(ENOENT);
  const std::string text = TRY(node->link()).text.substr(0, size);
  TRY(call.user.write_bytes(destination, bytes_of(text)));
  return text.size();
}

SyscallResult change_directory(Call& call, NodeRef node) {
  if (!node->is_directory()) return fail(ENOTDIR);
  if (const HostNode* host = node->on_host()) TRY(host->host_allows(X_OK, AT_EACCESS));
  call.process.files.whereabouts->directory = std::move(node);
  return 0;
}

SyscallResult sys_chdir(Call& call, UserString path) {
  return change_directory(call, TRY(find_node(call, AT_FDCWD, path)));
}

SyscallResult sys_fchdir(Call& call, int fd) {
  return change_directory(call, TRY(call.process.files.descriptors->find(fd))->file->node);
}

SyscallResult sys_getcwd(Call& call, VirtAddr destination, u64 size) {
  const Node& directory = *call.process.files.whereabouts->directory;
  if (TRY(directory.status()).st_nlink == 0) return fail(ENOENT);
  const std::string path = directory.path() + '\0';
  if (path[0] != '/') return fail(ENAMETOOLONG);  // The host could not tell it.
  if (path.size() > size) return fail(ERANGE);
  TRY(call.user.write_bytes(destination, bytes_of(path)));
  return path.size();
}

}  // namespace

void add_name_calls(SyscallTable& table) {
  table.add<sys_unlinkat>("unlinkat");
  table.add<sys_unlink>("unlink");
  table.add<sys_rmdir>("rmdir");
  table.add<sys_renameat2>("renameat2");
  table.add<sys_renameat>("renameat");
  table.add<sys_rename>("rename");
  table.add<sys_linkat>("linkat");
  table.add<sys_link>("link");
  table.add<sys_symlinkat>("symlinkat");
  table.add<sys_symlink>("symlink");
  table.add<sys_readlinkat>("readlinkat");
  table.add<from_here<sys_readlinkat, VirtAddr, int>>("readlink");
  table.add<sys_chdir>("chdir");
  table.add<sys_fchdir>("fchdir");
  table.add<sys_getcwd>("getcwd");
}

}  // namespace faultline
