#pragma once

#include <map>
#include <memory>
#include <string>

#include "emulator/types.hpp"
#include "kernel/net/passed_sockets.hpp"

namespace faultline {

class InternetSocket;

// Where guests' sockets find each other. No socket of the host's is ever made or reached.
struct Network {
  struct Ports {
    std::multimap<u16, std::weak_ptr<InternetSocket>> bound;
    u32 turn = 0;  // Automatic ports are given out in order.
  };

  ~Network() { passed->collect_garbage(); }

  Ports tcp;
  Ports udp;
  // A key is an abstract name, or stands for the inode of a socket file.
  std::map<std::string, std::weak_ptr<UnixSocket>> unix_names;
  // Each file that is on its way through a socket holds a copy.
  std::shared_ptr<void> tickets = std::make_shared<char>();
  std::shared_ptr<PassedSockets> passed = std::make_shared<PassedSockets>();
};

}  // namespace faultline
