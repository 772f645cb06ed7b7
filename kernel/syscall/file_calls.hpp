// What the files of file system calls share.
#pragma once

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/inotify.hpp"
#include "kernel/fs/new_entry.hpp"
#include "kernel/fs/path.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {

void add_attribute_calls(SyscallTable& table);
void add_copy_calls(SyscallTable& table);
void add_descriptor_calls(SyscallTable& table);
void add_event_calls(SyscallTable& table);
void add_io_calls(SyscallTable& table);
void add_message_calls(SyscallTable& table);
void add_name_calls(SyscallTable& table);
void add_open_calls(SyscallTable& table);
void add_poll_calls(SyscallTable& table);
void add_socket_calls(SyscallTable& table);
void add_status_calls(SyscallTable& table);

// Fails unless a file can have `length` bytes at `offset`.
inline Result<> check_offset(i64 offset, u64 length) {
  if (offset < 0 || length > static_cast<u64>(INT64_MAX - offset)) return fail(EINVAL);
  return {};
}

// The file that a call began with, even if another thread has closed the descriptor while it slept.
inline Result<FileRef> file_in_use(Call& call, int fd) {
  std::shared_ptr<void>& held = call.thread.call->held;
  if (!held) held = TRY(file_of(call.process, fd));
  return std::static_pointer_cast<File>(held);
}

// The file behind a descriptor, which must be of one kind.
template <class Kind>
Result<std::shared_ptr<Kind>> file_as(Call& call, int fd, int error_if_not) {
  auto file = std::dynamic_pointer_cast<Kind>(TRY(file_of(call.process, fd)));
  if (!file) return fail(error_if_not);
  return file;
}

// Turns a file's EAGAIN into a sleep until `events`, if the caller may block.
inline SyscallResult or_sleep(Call& call, const Result<u64>& result, File& file, u32 events,
                              bool may_block = true) {
  if (result || result.error().code != EAGAIN || !file.blocks() || !may_block) return result;
  const std::optional<Nanoseconds> patience = file.patience(events);
  if (patience && call.timed_out(*patience)) return done_or(call.progress(), {EAGAIN});
  file.watch(call, events);
  return call.sleep(patience ? OnSignal::Fail : OnSignal::RestartIfAsked);
}

// Calls write_some() until it has taken the whole buffer, sleeping whenever the file is full.
template <class WriteSome>
SyscallResult write_fully(Call& call, File& file, IoBuffer& buffer, bool may_block, WriteSome write_some) {
  u64& done = call.progress();
  do {
    buffer.resume_at(done);
    const Result<u64> count = write_some();
    if (!count) {
      const bool sleeps = count.error().code == EAGAIN && file.blocks() && may_block;
      return sleeps ? or_sleep(call, count, file, POLLOUT) : done_or(done, count.error());
    }
    if (*count == 0) break;
    done += *count;
  } while (done < buffer.size());
  return done;
}

// Adapts an *at() call to its older form, whose path is relative to the working directory.
template <auto kAt, class... Rest>
SyscallResult from_here(Call& call, UserString path, Rest... rest) {
  return kAt(call, AT_FDCWD, path, rest...);
}

}  // namespace faultline
