// What the system calls on sockets share.
#pragma once

#include "kernel/net/socket.hpp"
#include "kernel/syscall/call.hpp"

namespace faultline {

Result<SocketRef> socket_of(Call& call, int fd);
// The bytes of an address or of an option's value.
Result<std::string> read_sized(Call& call, VirtAddr address, u32 size);
// Writes as much of a value as the caller has room for, and then its full size at `size_pointer`.
SyscallResult write_sized(Call& call, std::string_view value, VirtAddr destination, VirtAddr size_pointer);

}  // namespace faultline
