#include "kernel/net/socket.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "kernel/fs/virtual_node.hpp"

namespace faultline {
namespace {

// An option that can be set. Most tune a real network, and over a loopback are only kept and given back.
struct SocketOption {
  enum Form : u8 { Flag, Number, BufferSize, Linger, Timeout };

  int level;
  int name;
  Form form;
  int initial = 0;

  u64 size() const {
    return form == Timeout ? sizeof(timeval) : form == Linger ? 2 * sizeof(int) : sizeof(int);
  }
};

constexpr auto kSocketOptions = std::to_array<SocketOption>({
    {SOL_SOCKET, SO_REUSEADDR, SocketOption::Flag},
    {SOL_SOCKET, SO_REUSEPORT, SocketOption::Flag},
    {SOL_SOCKET, SO_KEEPALIVE, SocketOption::Flag},
    {SOL_SOCKET, SO_BROADCAST, SocketOption::Flag},
    {SOL_SOCKET, SO_OOBINLINE, SocketOption::Flag},
    {SOL_SOCKET, SO_PRIORITY, SocketOption::Number},
    {SOL_SOCKET, SO_SNDBUF, SocketOption::BufferSize, Socket::kCapacity},
    {SOL_SOCKET, SO_RCVBUF, SocketOption::BufferSize, Socket::kCapacity},
    {SOL_SOCKET, SO_LINGER, SocketOption::Linger},
    {SOL_SOCKET, SO_RCVTIMEO, SocketOption::Timeout},
    {SOL_SOCKET, SO_SNDTIMEO, SocketOption::Timeout},
    {IPPROTO_IP, IP_TOS, SocketOption::Number},
    {IPPROTO_IP, IP_TTL, SocketOption::Number, 64},
    {IPPROTO_IP, IP_MTU_DISCOVER, SocketOption::Number, 1},
    {IPPROTO_IP, IP_RECVERR, SocketOption::Flag},
    {IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, SocketOption::Flag},
    {IPPROTO_IP, IP_MULTICAST_ALL, SocketOption::Flag, 1},
    {IPPROTO_IPV6, IPV6_MULTICAST_ALL, SocketOption::Flag, 1},
    {IPPROTO_IPV6, IPV6_MULTICAST_HOPS, SocketOption::Number, 1},
    {IPPROTO_IPV6, IPV6_V6ONLY, SocketOption::Flag},
    {IPPROTO_IPV6, IPV6_TCLASS, SocketOption::Number},
    {IPPROTO_IPV6, IPV6_UNICAST_HOPS, SocketOption::Number, 64},
    {IPPROTO_IPV6, IPV6_RECVERR, SocketOption::Flag},
    {IPPROTO_TCP, TCP_NODELAY, SocketOption::Flag},
    {IPPROTO_TCP, TCP_CORK, SocketOption::Flag},
    {IPPROTO_TCP, TCP_QUICKACK, SocketOption::Flag, 1},
    {IPPROTO_TCP, TCP_MAXSEG, SocketOption::Number, 536},
    {IPPROTO_TCP, TCP_KEEPIDLE, SocketOption::Number, 7200},
    {IPPROTO_TCP, TCP_KEEPINTVL, SocketOption::Number, 75},
    {IPPROTO_TCP, TCP_KEEPCNT, SocketOption::Number, 9},
    {IPPROTO_TCP, TCP_DEFER_ACCEPT, SocketOption::Number},
    {IPPROTO_TCP, TCP_USER_TIMEOUT, SocketOption::Number},
    {IPPROTO_TCP, TCP_NOTSENT_LOWAT, SocketOption::Number},
    {IPPROTO_TCP, TCP_FASTOPEN, SocketOption::Number},
});

Result<SocketOption> find_option(Caller& call, Socket::Kind kind, int level, int name) {
  if (level != SOL_SOCKET && kind.domain == AF_UNIX) return fail(EOPNOTSUPP);
  if ((level == IPPROTO_IPV6 && kind.domain != AF_INET6) ||
      (level == IPPROTO_TCP && kind.type != SOCK_STREAM))
    return fail(ENOPROTOOPT);
  for (const SocketOption& option : kSocketOptions) {
    if (option.level == level && option.name == name) return option;
  }
  return call.refuse(ENOPROTOOPT,
                     fmt::format("socket option {} at level {}, which is not implemented", name, level));
}

}  // namespace

Socket::Socket(FileSystem& fs, Network& network, Kind its_kind)
    : File(fs.unnamed_node(S_IFSOCK | 0777, "socket"), O_RDWR), kind(its_kind), fs_(fs), network_(network) {}

Result<std::string> Socket::option(Caller& call, int level, int name) {
  switch (level == SOL_SOCKET ? name : 0) {
    case SO_TYPE:
      return raw_bytes(kind.type);
    case SO_DOMAIN:
      return raw_bytes(kind.domain);
    case SO_PROTOCOL:
      return raw_bytes(kind.protocol);
    case SO_ACCEPTCONN:
      return raw_bytes(int{listening_});
    case SO_PEERCRED:
      return raw_bytes(peer_owner_);
    case SO_ERROR:
      return raw_bytes(std::exchange(error_, 0));
    default:
      const SocketOption known = TRY(find_option(call, kind, level, name));
      if (options_.contains({level, name})) return options_[{level, name}];
      return raw_bytes(known.initial) + std::string(known.size() - sizeof(int), '\0');
  }
}

Result<> Socket::set_option(Caller& call, int level, int name, std::string value) {
  const SocketOption known = TRY(find_option(call, kind, level, name));
  if (value.size() < known.size()) return fail(EINVAL);
  value.resize(known.size());
  u32 number = 0;
  value.copy(reinterpret_cast<char*>(&number), sizeof number);
  if (known.form == SocketOption::Flag) value = raw_bytes(int{number != 0});
  if (known.form == SocketOption::BufferSize)  // Linux doubles it, to leave room for its own records.
    value = raw_bytes(2 * std::clamp<u32>(number, name == SO_SNDBUF ? 2304 : 1152, kCapacity));
  if (known.form == SocketOption::Timeout) {
    timeval time{};
    value.copy(reinterpret_cast<char*>(&time), sizeof time);
    if (static_cast<u64>(time.tv_usec) >= kSecond / kMicrosecond) return fail(EDOM);
  }
  options_[{level, name}] = std::move(value);
  return {};
}

std::optional<Nanoseconds> Socket::patience(u32 wanted) const {
  const auto time = setting<timeval>(SOL_SOCKET, (wanted & kWritable) != 0 ? SO_SNDTIMEO : SO_RCVTIMEO);
  if (time.tv_sec < 0) return 0;
  if (time.tv_sec == 0 && time.tv_usec == 0) return std::nullopt;
  return std::min<u64>(time.tv_sec, kNever / 2 / kSecond) * kSecond + time.tv_usec * kMicrosecond;
}

Result<u64> Socket::read(Caller&, IoBuffer& buffer) {
  Envelope envelope;
  return receive(buffer, envelope, 0);
}

Result<u64> Socket::write(Caller& call, IoBuffer& buffer) {
  Envelope envelope;
  const Result<u64> count = send(call, buffer, envelope);
  return !count && count.error().code == EPIPE && kind.type == SOCK_STREAM ? broken_pipe(call) : count;
}

}  // namespace faultline
