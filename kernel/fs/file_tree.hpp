// The tree that guests see, and the rules on what they may change in it (docs/host-access.md).
//
//   /                    the host's root, or --root
//   /proc, /sys, /dev    made up by this kernel
//   /lib, /usr, ...      first looked for under -L, by paths that name them from the root
//   /tmp, /dev/shm       private, over the host's
//
// The host looks up one name at a time, in a directory held by a descriptor, and never follows a link. So
// every node that a guest reaches passes through adopt(), which knows it by its inode and not by its name.
#pragma once

#include <set>

#include "kernel/fs/file_stamps.hpp"
#include "kernel/fs/private_folder.hpp"
#include "kernel/fs/scratch_directory.hpp"

namespace faultline {

// Whether a path starts at the root, in one of the folders that a system's programs and libraries come in.
bool is_system_path(std::string_view path);

class FileTree {
 public:
  // Throws if the configuration names a directory that cannot be used.
  explicit FileTree(FileSystem& fs);

  const NodeRef& root() const { return root_; }
  // The folder of -L, or null.
  const NodeRef& foreign_root() const { return foreign_root_; }
  NodeRef shared_memory() const { return shared_memory_; }
  // Where the user's programs start.
  NodeRef working_directory();

  // The node for a descriptor that was found in `directory`, or some other way if that is null.
  Result<NodeRef> adopt(HostFd fd, const HostNode* directory);
  std::string guest_path(const std::string& host_path) const;

  // Fails, and tells the user, unless guests may change `node` or the entry `name` in it.
  Result<> permit_change(const HostNode& node, const std::string& name = {});
  // The host directory in which to create, remove or rename `name`, if that is permitted.
  Result<HostNodeRef> directory_to_change(Node& directory, const std::string& name);
  // Fails with `code`, and puts `what` in the run's summary unless that has too many such lines.
  tl::unexpected<Errno> refuse(int code, std::string what);
  bool rehearsal_refused() const { return rehearsal_refused_; }

  Result<HostNodeRef> make_private_directory(const std::string& name);
  // A private file with no name.
  Result<HostFd> make_unnamed_file();
  // The names that guests have made directly in /tmp, and that will go with the private folder.
  std::vector<std::string> left_in_tmp() const;

  FileStamps stamps;
  // What makes each directory that stands in the root in place of the host's.
  std::map<std::string, std::function<NodeRef()>> mounts;

 private:
  HostNodeRef host_directory(int parent, const std::string& path);
  Zone zone_by_ancestry(int directory) const;
  bool works_in_host_shared_memory() const;

  FileSystem& fs_;
  std::set<FileId> libraries_;  // A write to one would change the code that keeps these rules.
  std::set<FileId> writable_;
  std::vector<HostFd> writable_held_;  // So that the host cannot give their inodes to others.
  std::unique_ptr<PrivateFolder> private_folder_;
  FileId private_id_;
  std::set<FileId> private_directories_;
  NodeRef root_;
  NodeRef foreign_root_;
  std::string root_on_host_;  // Empty for the host's own.
  std::shared_ptr<ScratchDirectory> tmp_;
  std::shared_ptr<ScratchDirectory> shared_memory_;
  bool rehearsal_refused_ = false;
};

}  // namespace faultline
