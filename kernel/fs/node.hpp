// A node is anything that a path can name. A file (file.hpp) is a node that has been opened.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernel/abi/common.hpp"
#include "kernel/result.hpp"

namespace faultline {

class Caller;
class File;
class FileSystem;
class HostNode;
class Node;
using FileRef = std::shared_ptr<File>;
using NodeRef = std::shared_ptr<Node>;
using HostNodeRef = std::shared_ptr<HostNode>;

using FileStatus = struct stat;
using FileId = std::pair<u64, u64>;  // Device and inode.
inline FileId id_of(const FileStatus& status) { return {status.st_dev, status.st_ino}; }

struct DirectoryEntry {
  std::string name;
  u64 inode;
  u8 type;
};
using Listing = std::vector<DirectoryEntry>;

struct Link {
  std::string text;
  NodeRef target;  // For a link such as /proc/self/fd/0, which leads to its node whatever the text says.
};

class Node : public std::enable_shared_from_this<Node> {
 public:
  explicit Node(mode_t mode) : type_(mode & S_IFMT) {}
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  mode_t type() const { return type_; }
  bool is_directory() const { return type_ == S_IFDIR; }

  virtual Result<FileStatus> status() const = 0;
  // As a guest would name it, with links resolved.
  virtual std::string path() const = 0;
  // `flags` are open()'s. Directories are opened without asking their node.
  virtual Result<FileRef> open(Caller& call, int flags) = 0;
  virtual Result<Link> link() = 0;
  virtual HostNode* on_host() { return nullptr; }

  // The rest is for directories. A name has no slash, and is not "." or "..".
  virtual Result<NodeRef> child(const std::string& name) = 0;
  virtual Result<NodeRef> parent() = 0;
  virtual Result<Listing> list() = 0;
  // The host directory that holds `name`, or would if it were created.
  virtual Result<HostNodeRef> home_of(const std::string& /*name*/) { return fail(EACCES); }
  // Tells a node that was made for a lookup where it was found.
  virtual void found_in(const NodeRef& /*directory*/, const std::string& /*name*/) {}

 private:
  mode_t type_;
};

inline bool is_dot_or_dot_dot(const std::string& name) { return name == "." || name == ".."; }

inline std::string joined_path(const std::string& directory, const std::string& name) {
  return directory == "/" ? '/' + name : directory + '/' + name;
}

}  // namespace faultline
