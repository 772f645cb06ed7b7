#pragma once

#include "kernel/fs/byte_queue.hpp"
#include "kernel/fs/file.hpp"

namespace faultline {

struct Pipe {
  // How many ends of one kind are open, and how many ever were.
  struct Ends {
    u32 open = 0;
    u64 opened = 0;
  };

  explicit Pipe(FileSystem& fs) : data(fs.queued_bytes) {}

  ByteQueue data;
  u64 capacity = 64 << 10;
  Ends readers;
  Ends writers;
  Bell bell;
};

// The read end and the write end of a new pipe.
std::array<FileRef, 2> make_pipe(FileSystem& fs, int flags);
// Opens a named pipe, sleeping until it has another end if `flags` ask for that.
Result<FileRef> open_fifo(Caller& call, NodeRef node, std::shared_ptr<Pipe> pipe, int flags);

}  // namespace faultline
