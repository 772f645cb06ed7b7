#pragma once

#include <functional>

#include "kernel/fs/node.hpp"

namespace faultline {

using Children = std::vector<std::pair<std::string, NodeRef>>;

// A node that this kernel makes up: all of /proc, /sys and /dev, and what lies behind a pipe or a socket.
// Directories make their children anew for each lookup, so nothing here goes stale.
class VirtualNode : public Node {
 public:
  using Opener = std::function<Result<FileRef>(Caller&, NodeRef, int flags)>;

  // With no `inode`, the number follows from the path.
  explicit VirtualNode(mode_t mode, std::string path = {}, u64 inode = 0)
      : Node(mode), mode_(mode), path_(std::move(path)), inode_(inode) {}

  Result<FileStatus> status() const override;
  std::string path() const override { return path_; }
  Result<FileRef> open(Caller& call, int flags) override;
  Result<Link> link() override;
  Result<NodeRef> child(const std::string& name) override;
  Result<NodeRef> parent() override;
  Result<Listing> list() override;
  void found_in(const NodeRef& directory, const std::string& name) override;

  std::function<Children()> children;
  std::function<Result<Link>()> target;
  Opener opener;
  dev_t device = 0;

 private:
  mode_t mode_;
  std::string path_;
  u64 inode_;
  NodeRef parent_;
};

// The node of a file such as an eventfd, which has no type and no inode of its own.
NodeRef anonymous_node(const std::string& kind);
NodeRef virtual_directory(std::function<Children()> children);
NodeRef virtual_link(std::function<Result<Link>()> target);
NodeRef virtual_link(const std::string& text);
// A read-only file whose text is made whenever it is read from the start.
NodeRef virtual_text(std::function<Result<std::string>()> text);
NodeRef virtual_text(const std::string& text);

DirectoryEntry entry_for(const std::string& name, const Node& node);

}  // namespace faultline
