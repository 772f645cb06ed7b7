#include "kernel/net/internet_socket.hpp"

#include <bit>

namespace faultline {
namespace {

// Linux's default ip_local_port_range.
constexpr u32 kFirstAutomaticPort = 32768;
constexpr u32 kAutomaticPorts = 28232;

template <class T>
T leading(const std::string& bytes) {
  T value{};
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value);
  return value;
}

}  // namespace

InternetSocket::InternetSocket(FileSystem& fs, Network& network, Kind its_kind)
    : Socket(fs, network, its_kind),
      local_{kind.domain == AF_INET ? IpAddress::v4({}) : IpAddress()},
      ports_(kind.type == SOCK_STREAM ? network.tcp : network.udp) {}

std::string InternetSocket::encoded(Endpoint endpoint) const {
  if (kind.domain == AF_INET6)
    return raw_bytes(sockaddr_in6{AF_INET6, htons(endpoint.port), 0, std::bit_cast<in6_addr>(endpoint.host)});
  const u32 host = std::bit_cast<std::array<u32, 4>>(endpoint.host).back();
  return raw_bytes(sockaddr_in{AF_INET, htons(endpoint.port), {host}});
}

Result<Endpoint> InternetSocket::decoded(const std::string& address) const {
  const int family = leading<sa_family_t>(address);
  if (kind.domain == AF_INET || (kind.type == SOCK_DGRAM && family == AF_INET)) {
    if (address.size() < sizeof(sockaddr_in)) return fail(EINVAL);
    if (family != AF_INET) return fail(EAFNOSUPPORT);
    const auto name = leading<sockaddr_in>(address);
    return Endpoint{IpAddress::v4(std::bit_cast<std::array<u8, 4>>(name.sin_addr)), ntohs(name.sin_port)};
  }
  if (address.size() < offsetof(sockaddr_in6, sin6_scope_id)) return fail(EINVAL);
  if (family != AF_INET6) return fail(EAFNOSUPPORT);
  const auto name = leading<sockaddr_in6>(address);
  return Endpoint{std::bit_cast<IpAddress>(name.sin6_addr), ntohs(name.sin6_port)};
}

bool InternetSocket::is_unspecified(const std::string& address) {
  return address.starts_with(raw_bytes(sa_family_t{AF_UNSPEC}));
}

Result<Endpoint> InternetSocket::destination(Caller& call, const std::string& address) const {
  Endpoint target = TRY(decoded(address));
  if (target.host.is_wildcard()) target.host = target.host.localhost();
  if (!target.host.is_local())
    return call.refuse(ENETUNREACH, "the network beyond localhost (no flag allows it)");
  const bool same_version = local_.host.is_v4() == target.host.is_v4();
  if (!same_version && !covers(local_.host, target.host)) return fail(ENETUNREACH);
  return target;
}

Result<> InternetSocket::bind(Caller&, const std::string& address) {
  const Endpoint wanted = TRY(decoded(address));
  if (wanted.host.is_v4() && kind.domain == AF_INET6 &&
      (setting(IPPROTO_IPV6, IPV6_V6ONLY) != 0 || leading<sa_family_t>(address) == AF_INET)) {
    return fail(EINVAL);
  }
  if (!wanted.host.is_wildcard() && !wanted.host.is_local()) return fail(EADDRNOTAVAIL);
  if (local_.port != 0) return fail(EINVAL);
  if (wanted.port == 0) {
    local_ = wanted;
    return ensure_port();
  }
  if (conflicts(wanted)) return fail(EADDRINUSE);
  occupy(wanted);
  return {};
}

Result<> InternetSocket::ensure_port() {
  for (u32 tries = 0; local_.port == 0; ++tries) {
    if (tries == kAutomaticPorts) return fail(EADDRNOTAVAIL);
    const auto port = static_cast<u16>(kFirstAutomaticPort + ports_.turn++ % kAutomaticPorts);
    if (users_of(port).empty()) occupy({local_.host, port});
  }
  return {};
}

void InternetSocket::occupy(Endpoint where) {
  local_ = where;
  ports_.bound.emplace(where.port, std::static_pointer_cast<InternetSocket>(shared_from_this()));
}

bool InternetSocket::conflicts(Endpoint where) const {
  return std::ranges::any_of(users_of(where.port), [&](const Ref& other) {
    const auto both = [&](int name) {
      return setting(SOL_SOCKET, name) != 0 && other->setting(SOL_SOCKET, name) != 0;
    };
    const bool overlap =
        covers(where.host, other->local_.host) || other->covers(other->local_.host, where.host);
    return other.get() != this && overlap && !both(SO_REUSEPORT) &&
           (!both(SO_REUSEADDR) || other->listening_);
  });
}

Endpoint InternetSocket::source_for(Endpoint target) const {
  return {local_.host.is_wildcard() ? target.host.localhost() : local_.host, local_.port};
}

// The closest match wins. Sockets that match equally well share the senders between them.
InternetSocket::Ref InternetSocket::receiver(Endpoint from, Endpoint to) const {
  std::map<int, std::vector<Ref>> by_score;
  for (const Ref& socket : users_of(to.port)) {
    const bool open = kind.type == SOCK_STREAM ? socket->listening_ : socket->remote_.value_or(from) == from;
    if (!open || !socket->covers(socket->local_.host, to.host)) continue;
    const int score = (socket->remote_ ? 4 : 0) + (socket->local_.host == to.host ? 2 : 0) +
                      (socket->kind.domain == AF_INET ? 1 : 0);
    by_score[score].push_back(socket);
  }
  if (by_score.empty()) return nullptr;
  const std::vector<Ref>& best = by_score.rbegin()->second;
  return best.back()->setting(SOL_SOCKET, SO_REUSEPORT) != 0 ? best[from.port % best.size()] : best.back();
}

// Whether this socket, if it were bound to `own`, would get what is sent to `other`.
bool InternetSocket::covers(IpAddress own, IpAddress other) const {
  if (!own.is_wildcard()) return own == other;
  return own.is_v4() ? other.is_v4() : !other.is_v4() || setting(IPPROTO_IPV6, IPV6_V6ONLY) == 0;
}

// Forgets those that have been closed.
std::vector<InternetSocket::Ref> InternetSocket::users_of(u16 port) const {
  std::vector<Ref> users;
  for (auto [next, end] = ports_.bound.equal_range(port); next != end;) {
    const Ref socket = next->second.lock();
    if (socket) users.push_back(socket);
    next = socket ? std::next(next) : ports_.bound.erase(next);
  }
  return users;
}

}  // namespace faultline
