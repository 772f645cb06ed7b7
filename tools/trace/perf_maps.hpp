// Names generated code from the /tmp/perf-PID.map files that guests write: lines of START SIZE NAME.
//
// A runtime reuses addresses, so a name holds only from when it was written. Each epoch of a process's code
// (see Layout) therefore remembers how long the map was then.
#pragma once

#include "kernel/host_fd.hpp"
#include "tools/trace/layout.hpp"

namespace faultline::trace {

class PerfMaps {
 public:
  explicit PerfMaps(const Layout& layout) : layout_(layout) {}

  // For the events that the layout heeds, once it has. A File event must have the host's path.
  void on_event(const Moment& moment, const Event& event);
  bool has(Pid pid) const { return open_.contains(pid); }
  // Whether the process's map has changed in this epoch. If so, the layout must start a new one, and then
  // begin_epoch() be called.
  bool has_changed(Pid pid) { return !open_.empty() && look_at(pid); }
  void begin_epoch(Pid pid);

  // Ends the watch. Adds a name for each of the places in generated code that a map covers.
  void name(std::span<const Place> places, std::map<Place, CodeName>& names);
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct Open {
    HostFd file;
    std::size_t map;
    u64 size = 0;
  };
  struct Map {
    Pid pid;
    std::string text;  // Read when its process ends.
  };
  struct Epoch {
    std::optional<std::size_t> map;
    u64 size = 0;
    u32 inherited = 0;  // The parent's epoch at the fork, whose code is here too.
  };

  void open(std::string_view path);
  bool look_at(Pid pid);
  void read(const Open& open);
  void warn(Pid pid, std::string_view trouble);

  const Layout& layout_;
  std::map<Pid, Open> open_;
  std::vector<Map> maps_;
  std::map<u32, Epoch> epochs_;
  std::map<Pid, u32> inherited_;
  u64 bytes_read_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace faultline::trace
