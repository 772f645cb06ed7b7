// Advisory locks. They hold among guests: the host's processes neither see them nor are seen.
#pragma once

#include <fcntl.h>

#include <map>

#include "kernel/events.hpp"
#include "kernel/fs/node.hpp"
#include "kernel/proc/waiting.hpp"

namespace faultline {

class LockTable;

// A descriptor table owns POSIX locks, and an open file the other kinds. The locks go when the owner does.
class LockOwner {
 public:
  LockOwner() = default;
  LockOwner(const LockOwner&) = delete;
  LockOwner& operator=(const LockOwner&) = delete;
  ~LockOwner();

  void release(const Node& node);

 private:
  friend class LockTable;
  LockTable* table_ = nullptr;  // Set by its first lock.
};

struct FileLock {
  enum class Family : u8 { Record, Flock };  // The two ignore each other.

  LockOwner* owner;
  Family family;
  short type;  // F_RDLCK, F_WRLCK or F_UNLCK.
  u64 first = 0;
  u64 end = kNever;
  i32 pid = -1;
};

class LockTable {
 public:
  // Another owner's lock that stands in the way, if there is one.
  const FileLock* obstacle(FileId file, const FileLock& wanted) const;
  // Replaces whatever the owner held in the range.
  void set(FileId file, const FileLock& lock);
  void release(FileId file, const LockOwner& owner);
  void release_all(const LockOwner& owner);

  WaitQueue released;

 private:
  std::map<FileId, std::vector<FileLock>> locks_;
};

}  // namespace faultline
