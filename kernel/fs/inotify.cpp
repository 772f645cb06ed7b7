#include "kernel/fs/inotify.hpp"

#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/path.hpp"

namespace faultline {
namespace {

constexpr u64 kMostWatches = 65536;
constexpr u64 kMostQueuedEvents = 16384;

u32 kind_flag(const Node& node) { return node.is_directory() ? IN_ISDIR : 0; }

}  // namespace

void Watches::tell(const Node& node, u32 events, const std::string& name, u32 cookie) {
  if (instances_.empty()) return;
  const Result<FileStatus> status = node.status();
  if (!status) return;
  for (Inotify* instance : instances_) instance->tell(id_of(*status), events, name, cookie);
}

void Watches::tell_node_and_directory(Node& node, u32 events) {
  if (node.on_host() == nullptr) return;
  const Result<Place> place = walk(tree_.root(), tree_.root(), node.path(), Follow::Never);
  if (place && place->node && place->name != ".")
    tell(*place->directory, events | kind_flag(node), place->name);
  tell(node, events | kind_flag(node));
}

void Watches::created(Node& directory, const std::string& name) {
  if (instances_.empty()) return;
  if (const Result<NodeRef> node = directory.child(name))
    tell(directory, IN_CREATE | kind_flag(**node), name);
}

void Watches::linked(Node& node) { tell(node, IN_ATTRIB); }

void Watches::removed(Node& directory, const std::string& name, Node& node) {
  lost_name(node);
  tell(directory, IN_DELETE | kind_flag(node), name);
}

void Watches::moved(Node& from, const std::string& old_name, Node& to, const std::string& new_name,
                    Node& node) {
  tell(from, IN_MOVED_FROM | kind_flag(node), old_name, ++last_cookie_);
  tell(to, IN_MOVED_TO | kind_flag(node), new_name, last_cookie_);
  tell(node, IN_MOVE_SELF);
}

void Watches::lost_name(Node& node) {
  if (instances_.empty()) return;
  if (!node.is_directory()) tell(node, IN_ATTRIB);
  if (const Result<FileStatus> status = node.status(); status && status->st_nlink == 0)
    tell(node, IN_DELETE_SELF);
}

Inotify::Inotify(int its_flags, Watches& all)
    : File(std::make_shared<VirtualNode>(0600, "anon_inode:inotify"), its_flags), all_(all) {
  all_.instances_.push_back(this);
}

Result<int> Inotify::add_watch(const Node& watched, u32 mask) {
  const FileId file = id_of(TRY(watched.status()));
  if (watches_.contains(file) && (mask & IN_MASK_CREATE) != 0) return fail(EEXIST);
  if (!watches_.contains(file) && watches_.size() >= kMostWatches) return fail(ENOSPC);
  Watch& watch = watches_[file];
  if (watch.id == 0) watch.id = ++last_id_;
  watch.mask = mask | ((mask & IN_MASK_ADD) != 0 ? watch.mask : 0);
  return watch.id;
}

Result<> Inotify::remove_watch(int id) {
  if (std::erase_if(watches_, [&](const auto& entry) { return entry.second.id == id; }) == 0)
    return fail(EINVAL);
  queue(id, IN_IGNORED);
  return {};
}

void Inotify::tell(FileId file, u32 events, const std::string& name, u32 cookie) {
  const auto found = watches_.find(file);
  if (found == watches_.end()) return;
  const auto [id, mask] = found->second;
  const bool wanted = (mask & events & IN_ALL_EVENTS) != 0;
  if (wanted) queue(id, events, name, cookie);
  if (events == IN_DELETE_SELF || (wanted && (mask & IN_ONESHOT) != 0)) (void)remove_watch(id);
}

// An event that repeats the last one is dropped.
void Inotify::queue(int id, u32 events, std::string name, u32 cookie) {
  using Header = std::array<u32, 4>;
  if (!name.empty()) name.resize((name.size() / sizeof(Header) + 1) * sizeof(Header));
  const std::string record =
      records_.size() >= kMostQueuedEvents
          ? raw_bytes(Header{~0U, IN_Q_OVERFLOW})
          : raw_bytes(Header{static_cast<u32>(id), events, cookie, static_cast<u32>(name.size())}) + name;
  if (!records_.empty() && records_.back() == record) return;
  records_.push_back(record);
  bell_.ring();
}

Result<u64> Inotify::read(Caller&, IoBuffer& buffer) {
  u64 done = 0;
  for (; !records_.empty(); records_.pop_front()) {
    const std::string& record = records_.front();
    if (record.size() > buffer.left()) return done_or(done, {EINVAL});
    if (buffer.put(bytes_of(record)) != record.size()) return fail(EFAULT);
    done += record.size();
  }
  return done_or(done, {EAGAIN});
}

Result<u64> Inotify::unread() {
  u64 size = 0;
  for (const std::string& record : records_) size += record.size();
  return size;
}

}  // namespace faultline
