// The host stamps a file with its own clock, and numbers a new one as it likes. Neither is the same in two
// runs, so guests see virtual times on what they change, and inode numbers of this kernel's on what they
// make. The host's files keep the host's stamps.
#pragma once

#include <array>
#include <map>
#include <optional>

#include "kernel/fs/node.hpp"

namespace faultline {

class Scheduler;

// The times of access and of modification, as utimensat() takes them.
using FileTimes = std::array<timespec, 2>;

class FileStamps {
 public:
  FileStamps(const Scheduler& scheduler, u64 start_time);

  // Caller these after the host has made the change.
  void made(FileId file);
  void contents_changed(FileId file);
  void attributes_changed(FileId file);
  void times_set(FileId file, const FileTimes& times);
  // Stores to a mapping reach the host whenever the pager likes, so they count as made now.
  void mapped_for_writing(FileId file);

  // What guests see of a file that has this status on the host.
  FileStatus shown(FileStatus status);
  u64 shown_inode(FileId file) const;
  bool made_by_guest(FileId file) const { return shown_inode(file) != file.second; }
  // What to store on the host for times that a guest sets.
  FileTimes for_host(FileTimes times) const;

 private:
  // What is not here is the host's.
  struct Stamp {
    std::optional<u64> inode;
    std::optional<timespec> accessed;
    std::optional<timespec> modified;
    timespec changed{};
    timespec host_time{};  // The host's clock at the last change that is known.
    bool mapped = false;
  };

  timespec now() const;
  Stamp& stamp(FileId file);
  bool changed_from_outside(const FileStatus& status) const;

  const Scheduler& scheduler_;
  const u64 start_time_;
  const timespec host_time_at_boot_;
  std::map<FileId, Stamp> stamps_;  // A removed file's stays, since the file may still be open.
  u64 files_made_ = 0;
};

}  // namespace faultline
