#pragma once

#include <map>

#include "emulator/devices/disk.hpp"
#include "kernel/vm/pager.hpp"

namespace faultline {

// Decides when the disk spends time on what write() was given. The host has the bytes at once. This one
// queues each write as it comes, and the writer goes on.
class FileWriter {
 public:
  FileWriter(Disk& disk, Pager& pager) : disk_(disk), pager_(pager) {}
  virtual ~FileWriter() = default;

  virtual void write(PageId first, u64 pages);
  // Makes the running thread wait until the file's writes have ended.
  virtual void flush(u32 file);
  // The pages from `first` up to `end` no longer exist.
  virtual void cancel(u32 /*file*/, u64 /*first*/, u64 /*end*/) {}

 protected:
  // Tells when the transfer will end.
  Nanoseconds queue(PageId first, u64 pages);

 private:
  Disk& disk_;
  Pager& pager_;
  std::map<u32, Nanoseconds> written_until_;  // By file.
};

}  // namespace faultline
