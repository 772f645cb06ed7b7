// Addresses and ports, for TCP and UDP. The machine's one interface is its loopback: 127.0.0.0/8 and ::1.
#pragma once

#include <netinet/in.h>

#include "kernel/net/socket.hpp"

namespace faultline {

// An IPv6 address, among which an IPv4 one is ::ffff:a.b.c.d.
struct IpAddress {
  std::array<u8, 16> bytes{};

  static IpAddress v4(std::array<u8, 4> part) {
    return {{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, part[0], part[1], part[2], part[3]}};
  }
  bool is_v4() const { return *this == v4({bytes[12], bytes[13], bytes[14], bytes[15]}); }
  bool is_wildcard() const { return *this == IpAddress() || *this == v4({}); }
  // The usual loopback address of the same version.
  IpAddress localhost() const {
    return is_v4() ? v4({127, 0, 0, 1}) : IpAddress{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};
  }
  bool is_local() const { return is_v4() ? bytes[12] == 127 : *this == localhost(); }
  bool operator==(const IpAddress&) const = default;
};

struct Endpoint {
  IpAddress host;
  u16 port = 0;

  bool operator==(const Endpoint&) const = default;
};

class InternetSocket : public Socket {
 public:
  InternetSocket(FileSystem& fs, Network& network, Kind its_kind);

  Result<> bind(Caller& call, const std::string& address) override;
  std::string address() const override { return encoded(local_); }

 protected:
  using Ref = std::shared_ptr<InternetSocket>;

  std::string encoded(Endpoint endpoint) const;
  // Fails, and tells the user, unless the address is this machine's.
  Result<Endpoint> destination(Caller& call, const std::string& address) const;
  static bool is_unspecified(const std::string& address);
  // Takes a free port, unless it has one.
  Result<> ensure_port();
  // Takes `where` without asking who else has it.
  void occupy(Endpoint where);
  bool conflicts(Endpoint where) const;
  Endpoint source_for(Endpoint target) const;
  // The socket that gets what is sent from one endpoint to another, or null.
  Ref receiver(Endpoint from, Endpoint to) const;

  Endpoint local_;
  std::optional<Endpoint> remote_;

 private:
  Result<Endpoint> decoded(const std::string& address) const;
  bool covers(IpAddress own, IpAddress other) const;
  std::vector<Ref> users_of(u16 port) const;

  Network::Ports& ports_;
};

SocketRef make_tcp_socket(FileSystem& fs, Network& network, int domain);
SocketRef make_udp_socket(FileSystem& fs, Network& network, int domain);

}  // namespace faultline
