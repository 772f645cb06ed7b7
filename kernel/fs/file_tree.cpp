#include "kernel/fs/file_tree.hpp"

#include <fmt/core.h>
#include <link.h>

#include <algorithm>
#include <system_error>

#include "kernel/fs/devices.hpp"
#include "kernel/fs/path.hpp"

namespace faultline {
namespace {

// The root, with this kernel's own directories in place of the host's.
class RootDirectory : public HostNode {
 public:
  using HostNode::HostNode;

  std::string path() const override { return "/"; }
  Result<NodeRef> parent() override { return shared_from_this(); }

  Result<NodeRef> child(const std::string& name) override {
    if (!tree_.mounts.contains(name)) return HostNode::child(name);
    const NodeRef node = tree_.mounts.at(name)();
    node->found_in(shared_from_this(), name);
    return node;
  }

  Result<Listing> list() override {
    Listing listing = TRY(HostNode::list());
    for (const auto& [name, make] : tree_.mounts) {
      if (!holds(name)) listing.push_back(entry_for(name, *TRY(child(name))));
    }
    return listing;
  }

  Result<HostNodeRef> home_of(const std::string& name) override {
    if (tree_.mounts.contains(name)) return fail(EBUSY);
    return HostNode::home_of(name);
  }
};

std::pair<HostFd, FileStatus> open_named_directory(const char* flag, const std::string& path) {
  auto fd = open_on_host(AT_FDCWD, path, O_PATH | O_DIRECTORY);
  if (!fd)
    throw std::system_error(fd.error().code, std::generic_category(), fmt::format("{} {}", flag, path));
  if (shows_host_kernel(fd->get())) {
    throw std::runtime_error(
        fmt::format("{} {}: guests cannot be given the host's kernel files", flag, path));
  }
  const FileStatus status = status_on_host(fd->get()).value();
  return {std::move(*fd), status};
}

// The shared objects that this process is running, among them any plug-in.
std::set<FileId> loaded_libraries() {
  std::set<FileId> libraries;
  const auto note = [](dl_phdr_info* library, std::size_t, void* found) {
    FileStatus status;
    if (stat(library->dlpi_name, &status) == 0) static_cast<std::set<FileId>*>(found)->insert(id_of(status));
    return 0;
  };
  dl_iterate_phdr(note, &libraries);
  return libraries;
}

// What follows `directory` in a path that lies in it.
std::optional<std::string> path_below(const std::string& directory, const std::string& path) {
  if (path != directory && !path.starts_with(directory + '/')) return std::nullopt;
  return path.substr(directory.size());
}

}  // namespace

bool is_system_path(std::string_view path) {
  constexpr std::array<std::string_view, 7> kFolders{"bin", "etc", "lib", "lib64", "opt", "sbin", "usr"};
  if (!path.starts_with('/')) return false;
  path.remove_prefix(std::min(path.find_first_not_of('/'), path.size()));
  return std::ranges::count(kFolders, path.substr(0, path.find('/'))) > 0;
}

FileTree::FileTree(FileSystem& fs)
    : stamps(fs.scheduler, fs.config.start_time), fs_(fs), libraries_(loaded_libraries()) {
  const HostAccess& access = fs.config.host;
  for (const std::string& path : access.allow_write) {
    writable_held_.push_back(open_named_directory("--allow-write", path).first);
  }
  if (auto here = open_on_host(AT_FDCWD, ".", O_PATH); here && !access.read_only) {
    writable_held_.push_back(std::move(*here));
  }
  for (const HostFd& fd : writable_held_) writable_.insert(id_of(status_on_host(fd.get()).value()));

  auto [fd, status] = open_named_directory("--root", access.root.empty() ? "/" : access.root);
  root_on_host_ = path_on_host(fd.get());
  if (root_on_host_.empty()) throw std::runtime_error("the host's /proc is not mounted");
  if (root_on_host_ == "/") root_on_host_.clear();
  const Zone zone = zone_by_ancestry(fd.get());
  const auto root = std::make_shared<RootDirectory>(*this, std::move(fd), status, zone);
  root_ = root;
  mounts = {{"dev", [&fs] { return dev_directory(fs); }}, {"tmp", [this] { return tmp_; }}};
  tmp_ = std::make_shared<ScratchDirectory>(*this, "/tmp", host_directory(root->fd(), "tmp"));
  shared_memory_ = std::make_shared<ScratchDirectory>(
      *this, "/dev/shm", works_in_host_shared_memory() ? host_directory(AT_FDCWD, "/dev/shm") : nullptr);
  if (!access.libraries.empty())
    foreign_root_ = adopt(open_named_directory("-L", access.libraries).first, nullptr).value();
}

// The host's /dev/shm holds its processes' memory, and shows only to a user who keeps files there.
bool FileTree::works_in_host_shared_memory() const {
  const auto is_there = [](const HostFd& fd) {
    return path_below("/dev/shm", path_on_host(fd.get())).has_value();
  };
  const auto here = open_on_host(AT_FDCWD, ".", O_PATH);
  return root_on_host_.empty() &&
         ((here && is_there(*here)) || std::any_of(writable_held_.begin(), writable_held_.end(), is_there));
}

// Gives null if there is no such directory. Under --root, a link might lead out, and so does not count.
HostNodeRef FileTree::host_directory(int parent, const std::string& path) {
  auto fd = open_on_host(parent, path, O_PATH | O_DIRECTORY | (root_on_host_.empty() ? 0 : O_NOFOLLOW));
  if (!fd || shows_host_kernel(fd->get())) return nullptr;
  const FileStatus status = status_on_host(fd->get()).value();
  const Zone zone = zone_by_ancestry(fd->get());
  return std::make_shared<HostNode>(*this, std::move(*fd), status, zone);
}

NodeRef FileTree::working_directory() {
  auto here = open_on_host(AT_FDCWD, ".", O_PATH);
  if (!here) return root_;
  const std::string host_path = path_on_host(here->get());
  if (!path_below(root_on_host_, host_path)) return root_;
  const auto found = walk(root_, root_, guest_path(host_path), Follow::Always);
  if (found && found->node && found->node->is_directory()) return found->node;
  // It has been removed, or lies in a directory that the user cannot search.
  return root_on_host_.empty() ? adopt(std::move(*here), nullptr).value_or(root_) : root_;
}

Result<NodeRef> FileTree::adopt(HostFd fd, const HostNode* directory) {
  const FileStatus status = TRY(status_on_host(fd.get()));
  const FileId id = id_of(status);
  if (id == root_->on_host()->id()) return root_;
  if (tmp_->is(id)) return tmp_;
  if (shared_memory_->is(id)) return shared_memory_;
  if (private_folder_ && id == private_id_) return fail(ENOENT);
  if ((directory == nullptr || directory->id().first != id.first) && shows_host_kernel(fd.get())) {
    return refuse(EACCES, guest_path(path_on_host(fd.get())) + ": no flag opens the host's kernel files");
  }
  const Zone zone = directory == nullptr     ? zone_by_ancestry(fd.get())
                    : writable_.contains(id) ? Zone::Writable
                                             : directory->zone();
  return std::make_shared<HostNode>(*this, std::move(fd), status, zone);
}

// Climbs the host's tree until it meets a directory that decides.
Zone FileTree::zone_by_ancestry(int directory) const {
  HostFd ancestor;
  for (FileId below;;) {
    const auto status = status_on_host(directory);
    if (!status || id_of(*status) == below) return Zone::ReadOnly;
    below = id_of(*status);
    if (private_directories_.contains(below)) return Zone::Private;
    if (writable_.contains(below)) return Zone::Writable;
    ancestor = HostFd(openat(directory, "..", O_PATH | O_CLOEXEC));
    directory = ancestor.get();
  }
}

std::string FileTree::guest_path(const std::string& host_path) const {
  for (const auto& scratch : {tmp_, shared_memory_}) {
    if (!scratch->own()) continue;
    if (auto rest = path_below(path_on_host(scratch->own()->fd()), host_path)) return scratch->path() + *rest;
  }
  if (!host_path.empty() && host_path == root_on_host_) return "/";
  return path_below(root_on_host_, host_path).value_or(host_path);
}

Result<> FileTree::permit_change(const HostNode& node, const std::string& name) {
  const HostAccess& access = fs_.config.host;
  if (libraries_.contains(node.id()))
    return refuse(ETXTBSY, "changing " + node.path() + ", which faultline is running");
  if (node.zone() == Zone::Private || (node.zone() == Zone::Writable && !access.rehearsal)) return {};
  rehearsal_refused_ |= node.zone() == Zone::Writable;
  std::string directory = path_on_host(node.fd());
  if (!node.is_directory())
    directory.resize(std::min(directory.size(), std::max<u64>(directory.rfind('/'), 1)));
  return refuse(EACCES, fmt::format("changing {}{} (--allow-write {} allows it)",
                                    name.empty() ? node.path() : joined_path(node.path(), name),
                                    access.read_only ? " under --read-only" : "", directory));
}

Result<HostNodeRef> FileTree::directory_to_change(Node& directory, const std::string& name) {
  HostNodeRef home = TRY(directory.home_of(name));
  TRY(permit_change(*home, name));
  return home;
}

tl::unexpected<Errno> FileTree::refuse(int code, std::string what) {
  constexpr u64 kMostLines = 20;
  const bool fits = fs_.refusals.size() < kMostLines || fs_.refusals.contains(what);
  fs_.refusals.insert(fits ? std::move(what) : "more files (--strace shows them all)");
  return fail(code);
}

Result<HostNodeRef> FileTree::make_private_directory(const std::string& name) {
  if (!private_folder_) {
    try {
      private_folder_ = std::make_unique<PrivateFolder>();
    } catch (const std::system_error& error) {
      return refuse(error.code().value(), fmt::format("a temporary file: {} (set TMPDIR)", error.what()));
    }
    private_id_ =
        id_of(TRY(status_on_host(TRY(open_on_host(AT_FDCWD, private_folder_->path(), O_PATH)).get())));
  }
  const std::string path = joined_path(private_folder_->path(), name);
  mkdir(path.c_str(), 0700);
  HostFd fd = TRY(open_on_host(AT_FDCWD, path, O_PATH | O_DIRECTORY | O_NOFOLLOW));
  const FileStatus status = TRY(status_on_host(fd.get()));
  if (private_directories_.insert(id_of(status)).second) stamps.made(id_of(status));
  return std::make_shared<HostNode>(*this, std::move(fd), status, Zone::Private);
}

Result<HostFd> FileTree::make_unnamed_file() {
  const HostNodeRef directory = TRY(make_private_directory("unnamed"));
  HostFd fd = TRY(open_on_host(directory->fd(), "file", O_RDWR | O_CREAT | O_EXCL, 0700));
  TRY(from_host(unlinkat(directory->fd(), "file", 0)));
  stamps.made(id_of(TRY(status_on_host(fd.get()))));
  return fd;
}

std::vector<std::string> FileTree::left_in_tmp() const {
  std::vector<std::string> names;
  if (!tmp_->own()) return names;
  for (const DirectoryEntry& entry : tmp_->own()->list().value_or(Listing())) {
    if (!is_dot_or_dot_dot(entry.name) && entry.name != ScratchDirectory::kAlwaysPrivate)
      names.push_back(entry.name);
  }
  return names;
}

}  // namespace faultline
