#pragma once

#include "kernel/fs/node.hpp"
#include "kernel/host_fd.hpp"

namespace faultline {

class FileTree;

// Whether guests may change a node. No guest can move a node out of its zone to one that allows more.
enum class Zone : u8 { ReadOnly, Writable, Private };

// A file or directory of the host's, held by a descriptor so that no rename can put another in its place.
class HostNode : public Node {
 public:
  HostNode(FileTree& tree, HostFd fd, const FileStatus& status, Zone zone)
      : Node(status.st_mode), tree_(tree), fd_(std::move(fd)), id_(id_of(status)), zone_(zone) {}

  int fd() const { return fd_.get(); }
  FileId id() const { return id_; }
  Zone zone() const { return zone_; }
  // A host path that leads to this very node, for calls that do not take an O_PATH descriptor.
  std::string handle() const;
  // The host's name for it.
  std::string host_path() const;
  Result<HostFd> reopen(int flags) const;
  // Whether the host lets the user do this. `mode` and `flags` are faccessat()'s.
  Result<> host_allows(int mode, int flags) const;

  Result<FileStatus> status() const override;
  std::string path() const override;
  Result<FileRef> open(Caller& call, int flags) override;
  Result<Link> link() override;
  HostNode* on_host() override { return this; }

  Result<NodeRef> child(const std::string& name) override;
  Result<NodeRef> parent() override;
  Result<Listing> list() override;
  Result<HostNodeRef> home_of(const std::string& name) override;

  // Whether this directory has an entry of that name.
  bool holds(const std::string& name) const;
  // Stamps an entry that has just been made in this directory, and the directory. Gives the host's status of
  // it.
  Result<FileStatus> note_new_entry(const std::string& name) const;
  void note_new_contents() const;

 protected:
  FileTree& tree_;

 private:
  Result<FileRef> open_regular(Caller& call, int flags);

  HostFd fd_;
  FileId id_;
  Zone zone_;
};

// openat(), for a descriptor that the emulator's own children will not inherit.
Result<HostFd> open_on_host(int directory, const std::string& path, int flags, mode_t mode = 0);
Result<FileStatus> status_on_host(int fd);
// Whether a descriptor is in a file system that is a window on the host's kernel, wherever that is mounted.
bool shows_host_kernel(int fd);
// The host's name for what a descriptor holds.
std::string path_on_host(int fd);

}  // namespace faultline
