// Making, naming and connecting sockets.
#include "kernel/syscall/file_sockets.hpp"

#include <fmt/core.h>
#include <sys/un.h>

#include <cstring>

#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

constexpr int kSocketFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

Result<SocketRef> new_socket(Call& call, int domain, int type, int protocol) {
  const int kind = type & ~kSocketFlags;
  if (domain != AF_UNIX) return call.refuse(EACCES, "the network (no flag allows it)");
  if (kind != SOCK_STREAM && kind != SOCK_DGRAM && kind != SOCK_SEQPACKET) return fail(EINVAL);
  if (protocol != 0 && protocol != PF_UNIX) return fail(EPROTONOSUPPORT);
  return std::make_shared<Socket>(call, kind, type & SOCK_NONBLOCK);
}

SyscallResult sys_socket(Call& call, int domain, int type, int protocol) {
  return install(call.process, TRY(new_socket(call, domain, type, protocol)), type);
}

SyscallResult sys_socketpair(Call& call, int domain, int type, int protocol, VirtAddr destination) {
  const SocketRef first = TRY(new_socket(call, domain, type, protocol));
  const SocketRef second = TRY(new_socket(call, domain, type, protocol));
  Socket::join(*first, *second);
  return zero_or_error(install_pair(call, {first, second}, type, destination));
}

// A path, or an abstract name with its leading NUL.
Result<std::string> read_socket_name(Call& call, VirtAddr address, u32 size) {
  sockaddr_un name{};
  if (size <= sizeof name.sun_family || size > sizeof name) return fail(EINVAL);
  TRY(call.user.read_bytes(address, {reinterpret_cast<u8*>(&name), size}));
  if (name.sun_family != AF_UNIX) return fail(EINVAL);
  const u64 length = size - sizeof name.sun_family;
  return std::string(name.sun_path, name.sun_path[0] == '\0' ? length : strnlen(name.sun_path, length));
}

Result<std::string> socket_key(const Node& node) {
  const FileStatus status = TRY(node.status());
  return fmt::format("{}:{}", status.st_dev, status.st_ino);
}

Result<NodeRef> make_socket_file(Call& call, const std::string& path) {
  const Place place = TRY(find_place(call.fs, call.process, AT_FDCWD, path, Follow::Never));
  if (place.node) return fail(EADDRINUSE);
  const auto make = [](int home, const char* name, mode_t mode) {
    return mknodat(home, name, S_IFSOCK | mode, 0);
  };
  return TRY(make_entry(call, place, ACCESSPERMS, make))->child(place.name);
}

SyscallResult sys_bind(Call& call, int fd, VirtAddr address, u32 size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  const std::string name = TRY(read_socket_name(call, address, size));
  if (!socket->name.empty()) return fail(EINVAL);
  if (name[0] != '\0') socket->name_node = TRY(make_socket_file(call, name));
  const std::string key = socket->name_node ? TRY(socket_key(*socket->name_node)) : name;
  if (call.fs.sockets().find(key)) return fail(EADDRINUSE);
  call.fs.sockets().add(key, socket);
  socket->name = name;
  return 0;
}

SyscallResult sys_connect(Call& call, int fd, VirtAddr address, u32 size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  return zero_or_error(socket->connect(call, TRY(socket_at(call, address, size))));
}

SyscallResult sys_listen(Call& call, int fd, int) {
  return zero_or_error(TRY(socket_of(call, fd))->listen());
}

SyscallResult sys_accept4(Call& call, int fd, VirtAddr address, VirtAddr size, int flags) {
  if ((flags & ~kSocketFlags) != 0) return fail(EINVAL);
  const SocketRef listener = TRY(socket_of(call, fd));
  TRY(call.process.files.descriptors->first_free(0, descriptor_limit(call.process)));
  const Result<SocketRef> socket = listener->accept();
  if (!socket) return or_sleep(call, fail(socket.error().code), *listener, POLLIN);
  (*socket)->flags |= flags & SOCK_NONBLOCK;
  if (address) TRY(write_sized(call, socket_address((*socket)->peer_name), address, size));
  return install(call.process, *socket, flags);
}

SyscallResult sys_accept(Call& call, int fd, VirtAddr address, VirtAddr size) {
  return sys_accept4(call, fd, address, size, 0);
}

SyscallResult sys_getsockname(Call& call, int fd, VirtAddr address, VirtAddr size) {
  return write_sized(call, socket_address(TRY(socket_of(call, fd))->name), address, size);
}

SyscallResult sys_getpeername(Call& call, int fd, VirtAddr address, VirtAddr size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if (!socket->connected()) return fail(ENOTCONN);
  return write_sized(call, socket_address(socket->peer_name), address, size);
}

SyscallResult sys_shutdown(Call& call, int fd, u32 how) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if (how > SHUT_RDWR) return fail(EINVAL);
  socket->shut_down(how != SHUT_WR, how != SHUT_RD);
  return 0;
}

Result<std::string> socket_option(const Socket& socket, int option) {
  switch (option) {
    case SO_TYPE:
      return raw_bytes(socket.type);
    case SO_DOMAIN:
      return raw_bytes(int{AF_UNIX});
    case SO_ACCEPTCONN:
      return raw_bytes(int{socket.listening()});
    case SO_SNDBUF:
    case SO_RCVBUF:
      return raw_bytes(int{Socket::kCapacity});
    case SO_PEERCRED:
      return raw_bytes(socket.peer_owner);
    case SO_ERROR:
    case SO_PROTOCOL:
      return raw_bytes(0);
    default:
      return fail(ENOPROTOOPT);
  }
}

SyscallResult sys_getsockopt(Call& call, int fd, int level, int option, VirtAddr value, VirtAddr size) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if (level != SOL_SOCKET) return fail(EOPNOTSUPP);
  return write_sized(call, TRY(socket_option(*socket, option)), value, size);
}

// Only options that a program cannot tell from having no effect are accepted.
SyscallResult sys_setsockopt(Call& call, int fd, int level, int option, VirtAddr, u32) {
  TRY(socket_of(call, fd));
  if (level != SOL_SOCKET) return fail(EOPNOTSUPP);
  const bool harmless = option == SO_SNDBUF || option == SO_RCVBUF || option == SO_REUSEADDR ||
                        option == SO_KEEPALIVE || option == SO_LINGER;
  return harmless ? SyscallResult(0) : fail(ENOPROTOOPT);
}

}  // namespace

Result<SocketRef> socket_of(Call& call, int fd) { return file_as<Socket>(call, fd, ENOTSOCK); }

Result<SocketRef> socket_at(Call& call, VirtAddr address, u32 size) {
  const std::string name = TRY(read_socket_name(call, address, size));
  const bool abstract = name[0] == '\0';
  const std::string key =
      abstract ? name : TRY(socket_key(*TRY(find_node(call.fs, call.process, AT_FDCWD, name, 0))));
  if (SocketRef socket = call.fs.sockets().find(key)) return socket;
  // The C library tries its name cache for every user that it looks up, and does well without.
  if (abstract || name.ends_with("/nscd/socket")) return fail(ECONNREFUSED);
  return call.fs.tree().refuse(ECONNREFUSED,
                               "the socket " + name + ", which is no guest's (no flag allows it)");
}

std::string socket_address(const std::string& name) {
  return raw_bytes(sa_family_t{AF_UNIX}) + name + std::string(name.empty() || name[0] == '\0' ? 0 : 1, '\0');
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
