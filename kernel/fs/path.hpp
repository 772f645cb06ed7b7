// From a path to a node.
#pragma once

#include "kernel/fs/caller.hpp"
#include "kernel/fs/node.hpp"

namespace faultline {

// Whether to follow a link that is the last name of a path.
enum class Follow : u8 { Always, IfSlashFollows, Never };

// Where a path ends.
struct Place {
  NodeRef directory;
  std::string name;
  NodeRef node;  // Null if the directory has no such name.
  bool slash_follows = false;
};

// Looks up one name at a time, from `root` or `start`. Only the last may be missing.
Result<Place> walk(const NodeRef& root, const NodeRef& start, std::string path, Follow follow);

// The same, with the arguments of the *at() calls.
Result<Place> find_place(FileSystem& fs, const Process& process, int directory, std::string path,
                         Follow follow);
Result<Place> find_place(Caller& call, int directory, UserString path, Follow follow);

// The node must exist. Of `flags`, AT_EMPTY_PATH and AT_SYMLINK_NOFOLLOW count.
Result<NodeRef> find_node(FileSystem& fs, const Process& process, int directory, std::string path, int flags);
Result<NodeRef> find_node(Caller& call, int directory, UserString path, int flags = 0);

Result<std::string> read_path(const Caller& call, UserString path);

}  // namespace faultline
