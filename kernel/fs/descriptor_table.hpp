#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

struct Descriptor {
  FileRef file;
  bool close_on_exec = false;
};

class DescriptorTable {
 public:
  // A copy has the same open files, and none of the locks.
  std::shared_ptr<DescriptorTable> copy() const;

  // One more than the highest descriptor that may be open.
  int end() const { return static_cast<int>(slots_.size()); }
  Result<Descriptor*> find(int fd);
  // The lowest free descriptor from `lowest` on. Fails with EMFILE if it is not below `limit`.
  Result<int> first_free(int lowest, u64 limit) const;
  // Closes whatever `fd` was.
  void put(int fd, Descriptor descriptor);
  Result<> close(int fd);
  void close_for_exec();

  LockOwner locks;

 private:
  std::vector<Descriptor> slots_;
};

struct Whereabouts {
  NodeRef directory;
  mode_t umask;
};

// RLIMIT_NOFILE, within what this kernel allows.
u64 descriptor_limit(const Process& process);
// The file behind a descriptor that was not opened with O_PATH.
Result<FileRef> file_of(const Process& process, int fd);
// The node behind any descriptor, or AT_FDCWD.
Result<NodeRef> node_of(const Process& process, int fd);
// Gives a file the lowest free descriptor. Of `flags`, only O_CLOEXEC counts.
Result<int> install(Process& process, FileRef file, int flags, int lowest = 0);
// The same for two files, whose descriptors are written to `destination`.
Result<> install_pair(Caller& call, const std::array<FileRef, 2>& files, int flags, VirtAddr destination);

}  // namespace faultline
