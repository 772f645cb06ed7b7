// Waiting for any of several files.
#include "kernel/fs/epoll.hpp"
#include "kernel/syscall/file_calls.hpp"

namespace faultline {
namespace {

using Timeout = std::optional<Nanoseconds>;

Timeout from_milliseconds(int milliseconds) {
  return milliseconds < 0 ? Timeout() : Timeout(milliseconds * kMillisecond);
}

Result<Timeout> read_poll_timeout(Call& call, VirtAddr address) {
  if (!address) return Timeout();
  return Timeout(TRY(read_timespec(call.user, address)));
}

Result<> use_poll_mask(Call& call, VirtAddr mask, u64 size) {
  if (!mask) return {};
  if (size != sizeof(SignalSet)) return fail(EINVAL);
  call.block_during_call(TRY(call.user.read<SignalSet>(mask)));
  return {};
}

// Fills in each `revents`, and tells how many have any. With none, sleeps until the time is up.
SyscallResult poll_files(Call& call, std::vector<pollfd>& requests, Timeout timeout) {
  u64 ready = 0;
  for (pollfd& request : requests) {
    const auto file = file_of(call.process, request.fd);
    const u32 wanted = static_cast<u16>(request.events);
    const u32 events = file ? (*file)->ready(call, wanted) & (wanted | POLLERR | POLLHUP) : POLLNVAL;
    request.revents = static_cast<short>(request.fd < 0 ? 0 : events);
    ready += request.revents != 0 ? 1 : 0;
  }
  if (ready > 0 || (timeout && call.timed_out(*timeout))) return ready;
  for (const pollfd& request : requests) {
    if (const auto file = file_of(call.process, request.fd))
      (*file)->watch(call, static_cast<u16>(request.events));
  }
  return call.sleep(OnSignal::Fail);
}

SyscallResult poll_array(Call& call, VirtAddr array, u32 count, Timeout timeout) {
  if (count > descriptor_limit(call.process)) return fail(EINVAL);
  std::vector<pollfd> requests(count);
  const std::span bytes(reinterpret_cast<u8*>(requests.data()), count * sizeof(pollfd));
  TRY(call.user.read_bytes(array, bytes));
  const u64 ready = TRY(poll_files(call, requests, timeout));
  TRY(call.user.write_bytes(array, bytes));
  return ready;
}

// Linux leaves the time that was not used in the caller's timeout.
template <class Convert>
SyscallResult noting_time_left(Call& call, const SyscallResult& result, VirtAddr timeout, Convert convert) {
  const bool returns = result || (result.error().code == kSleepInterruptible && call.interrupted());
  if (returns && call.resumed()) call.user.write_if_wanted(timeout, convert(call.time_left()));
  return result;
}

SyscallResult sys_poll(Call& call, VirtAddr array, u32 count, int milliseconds) {
  return poll_array(call, array, count, from_milliseconds(milliseconds));
}

SyscallResult sys_ppoll(Call& call, VirtAddr array, u32 count, VirtAddr time, VirtAddr mask, u64 mask_size) {
  const Timeout timeout = TRY(read_poll_timeout(call, time));
  TRY(use_poll_mask(call, mask, mask_size));
  return noting_time_left(call, poll_array(call, array, count, timeout), time, to_timespec);
}

// One of select()'s three sets.
struct DescriptorSet {
  VirtAddr address;
  short asks;
  short accepts;
  std::vector<u8> bits;

  bool has(int fd) const { return address && (bits[fd / 8] >> (fd % 8) & 1) != 0; }

  // Leaves only the descriptors that are ready, and counts them.
  u64 keep_ready(const std::vector<pollfd>& answers) {
    u64 count = 0;
    for (const pollfd& answer : answers) {
      if (!has(answer.fd)) continue;
      if ((answer.revents & accepts) != 0)
        ++count;
      else
        bits[answer.fd / 8] &= ~(1 << (answer.fd % 8));
    }
    return count;
  }
};

SyscallResult select_files(Call& call, int end, const std::array<VirtAddr, 3>& addresses, Timeout timeout) {
  if (end < 0) return fail(EINVAL);
  end = std::min(end, (call.process.files.descriptors->end() | 63) + 1);
  std::array<DescriptorSet, 3> sets{{{addresses[0], POLLIN, POLLIN | POLLHUP | POLLERR},
                                     {addresses[1], POLLOUT, POLLOUT | POLLHUP | POLLERR},
                                     {addresses[2], POLLPRI, POLLPRI}}};
  for (DescriptorSet& set : sets) {
    set.bits.resize(set.address ? (end + 63) / 64 * 8 : 0);
    TRY(call.user.read_bytes(set.address, set.bits));
  }
  std::vector<pollfd> requests;
  for (int fd = 0; fd < end; ++fd) {
    pollfd request{fd, 0, 0};
    for (const DescriptorSet& set : sets) request.events |= set.has(fd) ? set.asks : 0;
    if (request.events != 0) TRY(file_of(call.process, requests.emplace_back(request).fd));
  }
  TRY(poll_files(call, requests, timeout));
  u64 ready = 0;
  for (DescriptorSet& set : sets) {
    ready += set.keep_ready(requests);
    TRY(call.user.write_bytes(set.address, set.bits));
  }
  return ready;
}

SyscallResult sys_select(Call& call, int end, VirtAddr reads, VirtAddr writes, VirtAddr others,
                         VirtAddr time) {
  constexpr i64 kLongest = i64{1} << 32;
  Timeout timeout;
  if (time) {
    const timeval wait = TRY(call.user.read<timeval>(time));
    if (wait.tv_sec < 0 || wait.tv_usec < 0) return fail(EINVAL);
    timeout = std::min(wait.tv_sec, kLongest) * kSecond + std::min(wait.tv_usec, kLongest) * kMicrosecond;
  }
  return noting_time_left(call, select_files(call, end, {reads, writes, others}, timeout), time, to_timeval);
}

SyscallResult sys_pselect6(Call& call, int end, VirtAddr reads, VirtAddr writes, VirtAddr others,
                           VirtAddr time, VirtAddr mask_and_size) {
  const Timeout timeout = TRY(read_poll_timeout(call, time));
  if (mask_and_size) {
    const auto [mask, size] = TRY(call.user.read<std::array<u64, 2>>(mask_and_size));
    TRY(use_poll_mask(call, VirtAddr(mask), size));
  }
  return noting_time_left(call, select_files(call, end, {reads, writes, others}, timeout), time, to_timespec);
}

SyscallResult sys_epoll_create1(Call& call, int flags) {
  if ((flags & ~EPOLL_CLOEXEC) != 0) return fail(EINVAL);
  return install(call.process, std::make_shared<Epoll>(anonymous_node("eventpoll"), O_RDWR), flags);
}

SyscallResult sys_epoll_create(Call& call, int size) {
  return size > 0 ? sys_epoll_create1(call, 0) : fail(EINVAL);
}

Result<PollEvent> read_poll_event(Call& call, VirtAddr source) {
  const u64 offset = call.kernel.architecture.facts().epoll_data_offset;
  std::array<u8, sizeof(PollEvent)> bytes{};
  TRY(call.user.read_bytes(source, std::span(bytes).first(offset + sizeof(u64))));
  PollEvent event;
  std::memcpy(&event.events, bytes.data(), sizeof event.events);
  std::memcpy(&event.data, &bytes[offset], sizeof event.data);
  return event;
}

SyscallResult sys_epoll_ctl(Call& call, int epoll, int operation, int fd, VirtAddr source) {
  const PollEvent event = operation == EPOLL_CTL_DEL ? PollEvent() : TRY(read_poll_event(call, source));
  const FileRef file = TRY(file_of(call.process, fd));
  return zero_or_error(TRY(file_as<Epoll>(call, epoll, EINVAL))->change(operation, fd, file, event));
}

SyscallResult wait_for_events(Call& call, int fd, VirtAddr destination, int most, Timeout timeout) {
  if (most <= 0) return fail(EINVAL);
  const auto epoll = TRY(file_as<Epoll>(call, fd, EINVAL));
  const std::vector<PollEvent> events = epoll->collect(call, most);
  const std::string padding(call.kernel.architecture.facts().epoll_data_offset - sizeof(u32), '\0');
  std::string bytes;
  for (const PollEvent& event : events) bytes += raw_bytes(event.events) + padding + raw_bytes(event.data);
  TRY(call.user.write_bytes(destination, bytes_of(bytes)));
  if (!events.empty() || (timeout && call.timed_out(*timeout))) return events.size();
  epoll->watch(call, POLLIN);
  return call.sleep(OnSignal::Fail);
}

SyscallResult sys_epoll_wait(Call& call, int fd, VirtAddr destination, int most, int milliseconds) {
  return wait_for_events(call, fd, destination, most, from_milliseconds(milliseconds));
}

SyscallResult sys_epoll_pwait(Call& call, int fd, VirtAddr destination, int most, int milliseconds,
                              VirtAddr mask, u64 mask_size) {
  TRY(use_poll_mask(call, mask, mask_size));
  return sys_epoll_wait(call, fd, destination, most, milliseconds);
}

SyscallResult sys_epoll_pwait2(Call& call, int fd, VirtAddr destination, int most, VirtAddr time,
                               VirtAddr mask, u64 mask_size) {
  const Timeout timeout = TRY(read_poll_timeout(call, time));
  TRY(use_poll_mask(call, mask, mask_size));
  return wait_for_events(call, fd, destination, most, timeout);
}

}  // namespace

void add_poll_calls(SyscallTable& table) {
  table.add<sys_poll>("poll");
  table.add<sys_ppoll>("ppoll");
  table.add<sys_select>("select");
  table.add<sys_pselect6>("pselect6");
  table.add<sys_epoll_create>("epoll_create");
  table.add<sys_epoll_create1>("epoll_create1");
  table.add<sys_epoll_ctl>("epoll_ctl");
  table.add<sys_epoll_wait>("epoll_wait");
  table.add<sys_epoll_pwait>("epoll_pwait");
  table.add<sys_epoll_pwait2>("epoll_pwait2");
}

}  // namespace faultline
