#include "kernel/net/passed_sockets.hpp"

#include "kernel/net/unix_socket.hpp"

namespace faultline {

void PassedSockets::add(const std::shared_ptr<UnixSocket>& socket) {
  std::erase_if(sockets_, [&](const auto& known) { return known.expired() || known.lock() == socket; });
  sockets_.push_back(socket);
}

void PassedSockets::collect_garbage() {
  if (std::exchange(collecting_, true)) return;
  std::vector<std::shared_ptr<UnixSocket>> suspects;
  std::map<const File*, long> outside;  // The references to each that are not in a suspect's queue.
  for (const auto& known : sockets_) {
    if (known.expired()) continue;
    const long references = known.use_count();
    outside[suspects.emplace_back(known.lock()).get()] = references;
  }
  for (const auto& socket : suspects) {
    for (const File* file : socket->waiting_files()) {
      if (outside.contains(file)) --outside[file];
    }
  }

  std::vector<const UnixSocket*> reachable;
  for (const auto& socket : suspects) {
    if (outside[socket.get()] > 0) reachable.push_back(socket.get());
  }
  for (std::size_t next = 0; next < reachable.size(); ++next) {
    for (const File* file : reachable[next]->waiting_files()) {
      if (outside.contains(file) && outside[file]++ == 0)
        reachable.push_back(static_cast<const UnixSocket*>(file));
    }
  }

  for (const auto& socket : suspects) {
    if (outside[socket.get()] == 0) socket->drop_queues();
  }
  suspects.clear();
  collecting_ = false;
}

}  // namespace faultline
