#pragma once

#include <memory>
#include <vector>

namespace faultline {

class UnixSocket;

// The sockets that have been sent through sockets. One can end up in its own queue, or two in each other's,
// and then closing their descriptors does not free them. As on Linux, they are looked for when any socket is
// freed.
class PassedSockets {
 public:
  void add(const std::shared_ptr<UnixSocket>& socket);
  // Frees those that no process can reach any more, with the files that wait in them.
  void collect_garbage();

 private:
  std::vector<std::weak_ptr<UnixSocket>> sockets_;
  bool collecting_ = false;
};

}  // namespace faultline
