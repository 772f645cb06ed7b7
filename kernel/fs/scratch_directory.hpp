#pragma once

#include "kernel/fs/host_node.hpp"
#include "kernel/fs/virtual_node.hpp"

namespace faultline {

// /tmp or /dev/shm: a private directory laid over the host's. What the host has there shows through, under
// the usual rules. New names are private, unless guests may write to the host's directory.
class ScratchDirectory : public VirtualNode {
 public:
  // `shared` may be null.
  ScratchDirectory(FileTree& tree, const std::string& path, HostNodeRef shared)
      : VirtualNode(S_IFDIR | 01777, path), tree_(tree), shared_(std::move(shared)) {}

  // The name in /tmp of a directory that is private whatever the rules are.
  static constexpr const char* kAlwaysPrivate = "faultline-private";

  // Whether either layer is this host directory.
  bool is(FileId id) const { return (own_ && own_->id() == id) || (shared_ && shared_->id() == id); }
  // The private layer, if it has been needed.
  const HostNodeRef& own() const { return own_; }
  Result<HostNodeRef> make_own();

  Result<FileStatus> status() const override;
  Result<NodeRef> child(const std::string& name) override;
  Result<NodeRef> parent() override;
  Result<Listing> list() override;
  Result<HostNodeRef> home_of(const std::string& name) override;
  void found_in(const NodeRef&, const std::string&) override {}

 private:
  FileTree& tree_;
  HostNodeRef shared_;
  HostNodeRef own_;
};

}  // namespace faultline
