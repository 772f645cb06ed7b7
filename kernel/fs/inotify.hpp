// inotify. It tells of what guests do to files, and not of what the host's processes do.
#pragma once

#include <sys/inotify.h>

#include <deque>

#include "kernel/fs/file.hpp"

namespace faultline {

class Inotify;

// Passes on what happens to files, to the instances that watch them. With none, these cost nothing.
class Watches {
 public:
  explicit Watches(FileTree& tree) : tree_(tree) {}

  // Something was done to a node. The directory that holds it hears of that too.
  void touched(Node& node, u32 events) {
    if (!instances_.empty()) tell_node_and_directory(node, events);
  }
  void created(Node& directory, const std::string& name);
  // Call these after the host has made the change. `node` is what had the name.
  void linked(Node& node);
  void removed(Node& directory, const std::string& name, Node& node);
  void moved(Node& from, const std::string& old_name, Node& to, const std::string& new_name, Node& node);
  void lost_name(Node& node);

 private:
  friend class Inotify;
  void tell_node_and_directory(Node& node, u32 events);
  void tell(const Node& node, u32 events, const std::string& name = {}, u32 cookie = 0);

  FileTree& tree_;
  std::vector<Inotify*> instances_;
  u32 last_cookie_ = 0;
};

class Inotify : public File {
 public:
  Inotify(int its_flags, Watches& all);
  ~Inotify() override { std::erase(all_.instances_, this); }

  Result<int> add_watch(const Node& watched, u32 mask);
  Result<> remove_watch(int id);
  void tell(FileId file, u32 events, const std::string& name, u32 cookie);

  Result<u64> read(Caller& call, IoBuffer& buffer) override;
  Result<u64> unread() override;
  u32 ready(Caller&, u32) override { return records_.empty() ? 0 : kReadable; }
  Bell* bell() override { return &bell_; }

 private:
  struct Watch {
    int id;
    u32 mask;
  };

  void queue(int id, u32 events, std::string name = {}, u32 cookie = 0);

  Watches& all_;
  std::map<FileId, Watch> watches_;
  int last_id_ = 0;
  std::deque<std::string> records_;
  Bell bell_;
};

}  // namespace faultline
