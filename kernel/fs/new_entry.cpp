#include "kernel/fs/new_entry.hpp"

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/inotify.hpp"

namespace faultline {
namespace {

// Gives a new entry the bits that the host's umask took from it.
void undo_host_umask(Caller& call, HostNode& directory, const std::string& name, mode_t mode) {
  if ((mode & call.fs.host_umask()) == 0) return;
  const auto node = directory.child(name);
  if (node && (*node)->on_host() != nullptr) chmod((*node)->on_host()->handle().c_str(), mode);
}

}  // namespace

// Whatever a guest makes belongs to the user, so none of it may be set-user-ID or set-group-ID.
mode_t creation_mode(const Caller& call, u32 mode) {
  return mode & (S_ISVTX | ACCESSPERMS) & ~call.process.files.whereabouts->umask;
}

Result<HostNodeRef> make_entry(Caller& call, const Place& place, u32 requested_mode, const MakeEntry& make) {
  const mode_t mode = creation_mode(call, requested_mode);
  HostNodeRef home = TRY(call.fs.tree().directory_to_change(*place.directory, place.name));
  TRY(from_host(make(home->fd(), place.name.c_str(), mode)));
  // A removed file that had this inode may still be in the cache.
  call.fs.vm.cache.forget_if_closed(TRY(home->note_new_entry(place.name)));
  undo_host_umask(call, *home, place.name, mode);
  call.fs.watches().created(*place.directory, place.name);
  return home;
}

}  // namespace faultline
