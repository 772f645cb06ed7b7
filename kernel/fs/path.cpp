#include "kernel/fs/path.hpp"

#include <climits>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/fs/file_system.hpp"
#include "kernel/fs/file_tree.hpp"

namespace faultline {
namespace {

// Removes the first name from a path, leaving the slashes after it. A path of slashes has the name ".".
std::string take_first_name(std::string& path) {
  const u64 first = std::min(path.find_first_not_of('/'), path.size());
  const u64 end = std::min(path.find('/', first), path.size());
  std::string name = first == end ? "." : path.substr(first, end - first);
  path.erase(0, end);
  return name;
}

Result<NodeRef> step_into(const NodeRef& directory, const std::string& name) {
  if (!directory->is_directory()) return fail(ENOTDIR);
  if (name.size() > NAME_MAX) return fail(ENAMETOOLONG);
  return name == "." ? directory : name == ".." ? directory->parent() : directory->child(name);
}

}  // namespace

Result<Place> walk(const NodeRef& root, const NodeRef& start, std::string path, Follow follow) {
  constexpr int kMostLinks = 40;
  if (path.empty()) return fail(ENOENT);
  NodeRef directory = path[0] == '/' ? root : start;
  for (int links = 0;;) {
    const std::string name = take_first_name(path);
    const bool last = path.find_first_not_of('/') == std::string::npos;
    const bool slash_follows = !path.empty();
    Result<NodeRef> node = step_into(directory, name);
    if (!node && (!last || node.error().code != ENOENT || name == "..")) return fail(node.error().code);

    const bool follows =
        !last || follow == Follow::Always || (follow == Follow::IfSlashFollows && slash_follows);
    if (node && (*node)->type() == S_IFLNK && follows) {
      if (++links > kMostLinks) return fail(ELOOP);
      const Link link = TRY((*node)->link());
      if (!link.target) {
        if (link.text.starts_with('/')) directory = root;
        path.insert(0, link.text);
        continue;
      }
      node = link.target;
    }
    if (last) return Place{directory, name, node.value_or(nullptr), slash_follows};
    directory = *node;
  }
}

Result<Place> find_place(FileSystem& fs, const Process& process, int directory, std::string path,
                         Follow follow) {
  if (path.empty()) return fail(ENOENT);
  if (const NodeRef& foreign = fs.tree().foreign_root(); foreign && is_system_path(path)) {
    Result<Place> place = walk(foreign, foreign, path, follow);
    if (place && place->node) return place;
  }
  const NodeRef start = path[0] == '/' ? nullptr : TRY(node_of(process, directory));
  return walk(fs.tree().root(), start, std::move(path), follow);
}

Result<Place> find_place(Caller& call, int directory, UserString path, Follow follow) {
  return find_place(call.fs, call.process, directory, TRY(read_path(call, path)), follow);
}

Result<NodeRef> find_node(FileSystem& fs, const Process& process, int directory, std::string path,
                          int flags) {
  if (path.empty() && (flags & AT_EMPTY_PATH) != 0) return node_of(process, directory);
  const Follow follow = (flags & AT_SYMLINK_NOFOLLOW) != 0 ? Follow::IfSlashFollows : Follow::Always;
  const Place place = TRY(find_place(fs, process, directory, std::move(path), follow));
  if (!place.node) return fail(ENOENT);
  if (place.slash_follows && !place.node->is_directory()) return fail(ENOTDIR);
  return place.node;
}

Result<NodeRef> find_node(Caller& call, int directory, UserString path, int flags) {
  if (!path.address && (flags & AT_EMPTY_PATH) != 0) return node_of(call.process, directory);
  return find_node(call.fs, call.process, directory, TRY(read_path(call, path)), flags);
}

Result<std::string> read_path(const Caller& call, UserString path) {
  return call.user.read_string(path.address, PATH_MAX);
}

}  // namespace faultline
