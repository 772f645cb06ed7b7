#include "kernel/fs/virtual_node.hpp"

#include <dirent.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "kernel/fs/file.hpp"

namespace faultline {
namespace {

class TextFile : public SeekableFile {
 public:
  TextFile(NodeRef its_node, int its_flags, std::function<Result<std::string>()> make)
      : SeekableFile(std::move(its_node), its_flags), make_(std::move(make)) {}

  Result<u64> read_at(Caller&, IoBuffer& buffer, u64 offset) override {
    if (offset == 0 || text_.empty()) text_ = TRY(make_());
    return offset < text_.size() ? buffer.put(bytes_of(text_).subspan(offset)) : 0;
  }

 private:
  std::function<Result<std::string>()> make_;
  std::string text_;
};

// FNV-1a, cut to the 31 bits that any program can hold.
u64 inode_from_path(const std::string& path) {
  u32 hash = 2166136261;
  for (const char c : path) hash = (hash ^ static_cast<u8>(c)) * 16777619;
  return hash >> 1 | 1;
}

}  // namespace

Result<FileStatus> VirtualNode::status() const {
  FileStatus status{};
  status.st_dev = makedev(0, 0xfffff);  // The last that the host would give to a file system.
  status.st_ino = inode_ != 0 ? inode_ : inode_from_path(path_);
  status.st_mode = mode_;
  status.st_nlink = 1;
  status.st_uid = geteuid();
  status.st_gid = getegid();
  status.st_rdev = device;
  return status;
}

Result<FileRef> VirtualNode::open(Caller& call, int flags) {
  if (!opener) return fail(ENXIO);
  return opener(call, shared_from_this(), flags);
}

Result<Link> VirtualNode::link() {
  if (!target) return fail(EINVAL);
  return target();
}

Result<NodeRef> VirtualNode::child(const std::string& name) {
  for (const auto& [child_name, node] : children()) {
    if (child_name != name) continue;
    node->found_in(shared_from_this(), name);
    return node;
  }
  return fail(ENOENT);
}

Result<NodeRef> VirtualNode::parent() {
  if (!parent_) return fail(ENOENT);
  return parent_;
}

Result<Listing> VirtualNode::list() {
  Listing listing{entry_for(".", *this), entry_for("..", parent_ ? *parent_ : *this)};
  if (!children) return listing;
  for (const auto& [name, node] : children()) {
    node->found_in(shared_from_this(), name);
    listing.push_back(entry_for(name, *node));
  }
  return listing;
}

void VirtualNode::found_in(const NodeRef& directory, const std::string& name) {
  parent_ = directory;
  path_ = joined_path(directory->path(), name);
}

NodeRef anonymous_node(const std::string& kind) {
  return std::make_shared<VirtualNode>(0600, "anon_inode:[" + kind + ']');
}

NodeRef virtual_directory(std::function<Children()> children) {
  auto node = std::make_shared<VirtualNode>(S_IFDIR | 0555);
  node->children = std::move(children);
  return node;
}

NodeRef virtual_link(std::function<Result<Link>()> target) {
  auto node = std::make_shared<VirtualNode>(S_IFLNK | 0777);
  node->target = std::move(target);
  return node;
}

NodeRef virtual_link(const std::string& text) {
  return virtual_link([text] { return Link{text}; });
}

NodeRef virtual_text(std::function<Result<std::string>()> text) {
  auto node = std::make_shared<VirtualNode>(S_IFREG | 0444);
  node->opener = [make = std::move(text)](Caller&, NodeRef self, int flags) -> Result<FileRef> {
    if (asks_to_write(flags)) return fail(EACCES);
    return std::make_shared<TextFile>(std::move(self), flags, make);
  };
  return node;
}

NodeRef virtual_text(const std::string& text) {
  return virtual_text([text] { return text; });
}

DirectoryEntry entry_for(const std::string& name, const Node& node) {
  return {name, node.status().value_or(FileStatus{}).st_ino, static_cast<u8>(IFTODT(node.type()))};
}

}  // namespace faultline
