// What the system calls on sockets share.
#pragma once

#include "kernel/fs/socket.hpp"
#include "kernel/syscall/call.hpp"

namespace faultline {

Result<SocketRef> socket_of(Call& call, int fd);
// The socket that is bound to the struct sockaddr_un at `address`.
Result<SocketRef> socket_at(Call& call, VirtAddr address, u32 size);
// The bytes of a struct sockaddr_un with this name.
std::string socket_address(const std::string& name);

// Writes as much of a value as the caller has room for, and then its full size at `size_pointer`.
SyscallResult write_sized(Call& call, std::string_view value, VirtAddr destination, VirtAddr size_pointer);

}  // namespace faultline
