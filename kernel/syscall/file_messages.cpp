// Sending and receiving through sockets.
#include <netinet/in.h>

#include "kernel/syscall/file_calls.hpp"
#include "kernel/syscall/file_sockets.hpp"

namespace faultline {
namespace {

// struct msghdr, with a guest's pointers.
struct MessageHeader {
  VirtAddr name;
  u32 name_size;
  VirtAddr vectors;
  u64 vector_count;
  VirtAddr control;
  u64 control_size;
  int flags;
};

// struct cmsghdr, without its data.
struct ControlHeader {
  u64 size;
  int level;
  int type;
};

// Takes the files that a message's SCM_RIGHTS name.
Result<Envelope> read_control(Call& call, const MessageHeader& header) {
  constexpr u64 kLongestControl = 20480;
  constexpr long kMostInFlight = 1024;
  if (header.control_size > kLongestControl) return fail(ENOBUFS);
  Envelope envelope;
  for (u64 offset = 0; offset + sizeof(ControlHeader) <= header.control_size;) {
    const ControlHeader item = TRY(call.user.read<ControlHeader>(header.control + offset));
    if (item.size < sizeof item || item.size > header.control_size - offset) return fail(EINVAL);
    const bool passes_files = item.level == SOL_SOCKET && item.type == SCM_RIGHTS;
    for (u64 next = sizeof item; passes_files && next + sizeof(int) <= item.size; next += sizeof(int)) {
      const int fd = TRY(call.user.read<int>(header.control + offset + next));
      const std::shared_ptr<void>& tickets = call.kernel.network.tickets;
      if (tickets.use_count() > kMostInFlight) call.kernel.network.passed->collect_garbage();
      if (tickets.use_count() > kMostInFlight) return fail(ETOOMANYREFS);
      envelope.files.push_back({TRY(call.process.files.descriptors->find(fd))->file, tickets});
    }
    offset += CMSG_ALIGN(item.size);
  }
  return envelope;
}

SyscallResult send_message(Call& call, int fd, IoBuffer buffer, const MessageHeader& header, int flags) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if ((flags & (MSG_OOB | MSG_FASTOPEN)) != 0)
    return call.refuse(EOPNOTSUPP, "out-of-band data and TCP Fast Open, which are not implemented");
  if ((flags & MSG_MORE) != 0 && socket->kind.protocol == IPPROTO_UDP)
    return call.refuse(EOPNOTSUPP, "MSG_MORE on a UDP socket, which is not implemented");
  const std::string target = header.name ? TRY(read_sized(call, header.name, header.name_size)) : "";
  Envelope envelope = call.progress() == 0 ? TRY(read_control(call, header)) : Envelope();
  envelope.address = target;
  const bool may_block = socket->blocks() && (flags & MSG_DONTWAIT) == 0;
  return write_fully(call, *socket, buffer, may_block, [&] {
    const Result<u64> count = socket->send(call, buffer, envelope);
    const int error = count ? 0 : count.error().code;
    return error == EPIPE && socket->kind.type == SOCK_STREAM && (flags & MSG_NOSIGNAL) == 0
               ? broken_pipe(call)
               : count;
  });
}

SyscallResult sys_sendto(Call& call, int fd, VirtAddr address, u64 size, int flags, VirtAddr name,
                         u32 name_size) {
  return send_message(call, fd, TRY(IoBuffer::at(call.user, address, size)), {name, name_size}, flags);
}

SyscallResult sys_sendmsg(Call& call, int fd, VirtAddr address, int flags) {
  const MessageHeader header = TRY(call.user.read<MessageHeader>(address));
  return send_message(call, fd, TRY(IoBuffer::scattered(call.user, header.vectors, header.vector_count)),
                      header, flags);
}

// Gives the number of bytes, or with MSG_TRUNC the datagram's.
SyscallResult receive_message(Call& call, int fd, IoBuffer& buffer, Envelope& envelope, int flags) {
  const SocketRef socket = TRY(socket_of(call, fd));
  if ((flags & (MSG_OOB | MSG_ERRQUEUE)) != 0) return fail(EOPNOTSUPP);
  const bool may_block = socket->blocks() && (flags & MSG_DONTWAIT) == 0;
  const bool wants_all = (flags & (MSG_WAITALL | MSG_PEEK | MSG_TRUNC)) == MSG_WAITALL &&
                         socket->kind.type == SOCK_STREAM && may_block;
  u64& done = call.progress();
  buffer.resume_at(done);
  for (Result<u64> count = 1; count != 0;) {
    count = socket->receive(buffer, envelope, flags);
    if (!count && count.error().code != EAGAIN) return done_or(done, count.error());
    if (!count) return or_sleep(call, count, *socket, POLLIN, may_block);
    done += *count;
    if (!wants_all || buffer.left() == 0 || !envelope.files.empty()) break;
  }
  return (flags & MSG_TRUNC) != 0 ? std::max(done, envelope.length) : done;
}

SyscallResult write_sender(Call& call, const Envelope& envelope, VirtAddr name, VirtAddr size_pointer) {
  return name ? write_sized(call, envelope.address, name, size_pointer) : 0;
}

SyscallResult sys_recvfrom(Call& call, int fd, VirtAddr address, u64 size, int flags, VirtAddr name,
                           VirtAddr name_size) {
  IoBuffer buffer = TRY(IoBuffer::at(call.user, address, size));
  Envelope envelope;
  const u64 count = TRY(receive_message(call, fd, buffer, envelope, flags));
  TRY(write_sender(call, envelope, name, name_size));
  return count;
}

// Gives descriptors to as many of the files as there is room for, and sets the header's size and flags.
Result<> write_control(Call& call, const Envelope& envelope, MessageHeader& header, int flags) {
  const u64 room = header.control ? header.control_size : 0;
  std::string descriptors;
  for (const PassedFile& passed : envelope.files) {
    if (CMSG_LEN(descriptors.size() + sizeof(int)) > room) break;
    const Result<int> fd =
        install(call.process, passed.file, (flags & MSG_CMSG_CLOEXEC) != 0 ? O_CLOEXEC : 0);
    if (fd) descriptors += raw_bytes(*fd);
  }
  if (descriptors.size() < envelope.files.size() * sizeof(int)) header.flags |= MSG_CTRUNC;
  header.control_size = descriptors.empty() ? 0 : std::min<u64>(room, CMSG_SPACE(descriptors.size()));
  if (descriptors.empty()) return {};
  const ControlHeader item{CMSG_LEN(descriptors.size()), SOL_SOCKET, SCM_RIGHTS};
  return call.user.write_bytes(header.control, bytes_of(raw_bytes(item) + descriptors));
}

SyscallResult sys_recvmsg(Call& call, int fd, VirtAddr address, int flags) {
  MessageHeader header = TRY(call.user.read<MessageHeader>(address));
  IoBuffer buffer = TRY(IoBuffer::scattered(call.user, header.vectors, header.vector_count));
  Envelope envelope;
  const u64 count = TRY(receive_message(call, fd, buffer, envelope, flags));
  header.flags = envelope.length > buffer.size() ? MSG_TRUNC : 0;
  TRY(write_control(call, envelope, header, flags));
  TRY(call.user.write(address, header));
  TRY(write_sender(call, envelope, header.name, address + offsetof(MessageHeader, name_size)));
  return count;
}

// sendmmsg() and recvmmsg(). Only the first message may be waited for, so a call that sleeps has done
// nothing.
template <auto kTransfer>
SyscallResult transfer_many(Call& call, int fd, VirtAddr headers, u32 count, int flags) {
  constexpr u64 kStride = sizeof(MessageHeader) + sizeof(u64);
  TRY(socket_of(call, fd));
  u64 done = 0;
  for (; done < std::min<u32>(count, IOV_MAX); ++done) {
    const VirtAddr header = headers + done * kStride;
    const SyscallResult size = kTransfer(call, fd, header, done == 0 ? flags : flags | MSG_DONTWAIT);
    if (!size) return done_or(done, size.error());
    call.progress() = 0;
    TRY(call.user.write(header + sizeof(MessageHeader), static_cast<u32>(*size)));
  }
  return done;
}

}  // namespace

void add_message_calls(SyscallTable& table) {
  table.add<sys_sendto>("sendto");
  table.add<sys_sendmsg>("sendmsg");
  table.add<sys_recvfrom>("recvfrom");
  table.add<sys_recvmsg>("recvmsg");
  table.add<transfer_many<sys_sendmsg>>("sendmmsg");
  table.add<transfer_many<sys_recvmsg>>("recvmmsg");
}

}  // namespace faultline
