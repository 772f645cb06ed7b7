// Making, naming and connecting sockets.
#include "kernel/syscall/file_sockets.hpp"

#include "kernel/net/internet_socket.hpp"
#include "kernel/net/unix_socket.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr int kSocketFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

Result<SocketRef> socket_of_kind(Call& call, int domain, int type, int protocol) {
  Network& network = call.kernel.network;
  if (domain == AF_UNIX) {
    if (protocol != 0 && protocol != PF_UNIX) return fail(EPROTONOSUPPORT);
    if (type != SOCK_STREAM && type != SOCK_DGRAM && type != SOCK_SEQPACKET) return fail(ESOCKTNOSUPPORT);
    return std::make_shared<UnixSocket>(call, network, type);
  }
  // The C library asks netlink for the interfaces whenever it looks up a name, and does well without.
  if (domain == AF_NETLINK) return fail(EAFNOSUPPORT);
  if (domain != AF_INET && domain != AF_INET6)
    return call.refuse(EAFNOSUPPORT, "sockets other than Unix, TCP and UDP ones");
  if (type == SOCK_STREAM && (protocol == 0 || protocol == IPPROTO_TCP))
    return make_tcp_socket(call.fs, network, domain);
  if (type == SOCK_DGRAM && (protocol == 0 || protocol == IPPROTO_UDP))
    return make_udp_socket(call.fs, network, domain);
  return call.refuse(type == SOCK_RAW ? EPERM : EPROTONOSUPPORT, "sockets other than Unix, TCP and UDP ones");
}

Result<SocketRef> new_socket(Call& call, int domain, int type, int protocol) {
  if (static_cast<u32>(type & ~kSocketFlags) > SOCK_PACKET) return fail(EINVAL);
  SocketRef socket = TRY(socket_of_kind(call, domain, type & ~kSocketFlags, protocol));
  socket->flags |= type & SOCK_NONBLOCK;
  return socket;
}

SyscallResult sys_socket(Call& call, int domain, int type, int protocol) {
  return install(call.process, TRY(new_socket(call, domain, type, protocol)), type);
}

SyscallResult sys_socketpair(Call& call, int domain, int type, int protocol, VirtAddr destination) {
  const SocketRef first = TRY(new_socket(call, domain, type, protocol));
  const SocketRef second = TRY(new_socket(call, domain, type, protocol));
  if (domain != AF_UNIX) return fail(EOPNOTSUPP);
  UnixSocket::join(static_cast<UnixSocket&>(*first), static_cast<UnixSocket&>(*second));
  return zero_or_error(install_pair(call, {first, second}, type, destination));
}

SyscallResult sys_bind(Call& call, int fd, VirtAddr address, u32 size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  return zero_or_error(socket->bind(call, TRY(read_sized(call, address, size))));
}

SyscallResult sys_connect(Call& call, int fd, VirtAddr address, u32 size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  const Result<> outcome = socket->connect(call, TRY(read_sized(call, address, size)));
  const SyscallResult result = or_sleep(call, zero_or_error(outcome), *socket, POLLOUT);
  return !result && result.error().code == EAGAIN ? fail(EINPROGRESS) : result;
}

SyscallResult sys_listen(Call& call, int fd, u32 backlog) {
  return zero_or_error(TRY(socket_of(call, fd))->listen(backlog));
}

SyscallResult sys_accept4(Call& call, int fd, VirtAddr address, VirtAddr size, int flags) {
  if ((flags & ~kSocketFlags) != 0) return fail(EINVAL);
  const SocketRef listener = TRY(socket_of(call, fd));
  TRY(call.process.files.descriptors->first_free(0, descriptor_limit(call.process)));
  const Result<SocketRef> socket = listener->accept();
  if (!socket) return or_sleep(call, fail(socket.error().code), *listener, POLLIN);
  (*socket)->flags |= flags & SOCK_NONBLOCK;
  if (address) TRY(write_sized(call, TRY((*socket)->peer_address(true)), address, size));
  return install(call.process, *socket, flags);
}

SyscallResult sys_accept(Call& call, int fd, VirtAddr address, VirtAddr size) {
  return sys_accept4(call, fd, address, size, 0);
}

SyscallResult sys_getsockname(Call& call, int fd, VirtAddr address, VirtAddr size) {
  return write_sized(call, TRY(socket_of(call, fd))->address(), address, size);
}

SyscallResult sys_getpeername(Call& call, int fd, VirtAddr address, VirtAddr size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  return write_sized(call, TRY(socket->peer_address(false)), address, size);
}

SyscallResult sys_shutdown(Call& call, int fd, u32 how) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if (how > SHUT_RDWR) return fail(EINVAL);
  return zero_or_error(socket->shut_down(how != SHUT_WR, how != SHUT_RD));
}

SyscallResult sys_getsockopt(Call& call, int fd, int level, int option, VirtAddr value, VirtAddr size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  const u32 room = TRY(call.user.read<u32>(size));
  return write_sized(call, TRY(socket->option(call, level, option)).substr(0, room), value, size);
}

SyscallResult sys_setsockopt(Call& call, int fd, int level, int option, VirtAddr source, int size) {
  if (size < 0) return fail(EINVAL);
  const SocketRef socket = TRY(socket_of(call, fd));
  const std::string value = TRY(read_sized(call, source, std::min<u32>(size, sizeof(timeval))));
  return zero_or_error(socket->set_option(call, level, option, value));
}

}  // namespace

Result<SocketRef> socket_of(Call& call, int fd) {
  auto socket = std::dynamic_pointer_cast<Socket>(TRY(file_in_use(call, fd)));
  if (!socket) return fail(ENOTSOCK);
  return socket;
}

Result<std::string> read_sized(Call& call, VirtAddr address, u32 size) {
  if (size > sizeof(sockaddr_storage)) return fail(EINVAL);
  std::string bytes(size, '\0');
  TRY(call.user.read_bytes(address, {reinterpret_cast<u8*>(bytes.data()), size}));
  return bytes;
}

SyscallResult write_sized(Call& call, std::string_view value, VirtAddr destination, VirtAddr size_pointer) {
  const int room = TRY(call.user.read<int>(size_pointer));
  if (room < 0) return fail(EINVAL);
  TRY(call.user.write_bytes(destination, bytes_of(value.substr(0, room))));
  return zero_or_error(call.user.write(size_pointer, static_cast<int>(value.size())));
}

void add_socket_calls(SyscallTable& table) {
  table.add<sys_socket>("socket");
  table.add<sys_socketpair>("socketpair");
  table.add<sys_bind>("bind");
  table.add<sys_connect>("connect");
  table.add<sys_listen>("listen");
  table.add<sys_accept4>("accept4");
  table.add<sys_accept>("accept");
  table.add<sys_getsockname>("getsockname");
  table.add<sys_getpeername>("getpeername");
  table.add<sys_shutdown>("shutdown");
  table.add<sys_getsockopt>("getsockopt");
  table.add<sys_setsockopt>("setsockopt");
}

}  // namespace faultline
