#pragma once

#include <array>
#include <atomic>
#include <optional>

#include "kernel/fs/file.hpp"
#include "kernel/host_fd.hpp"

namespace faultline {

// The user's terminal. Its modes and size are the host's own, and are put back after the run. Job control is
// this kernel's: to the host, all guests are one process.
class Terminal {
 public:
  explicit Terminal(FileSystem& fs) : fs_(fs) {}
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { restore(); }

  // The file for a standard stream that is a terminal.
  FileRef inherit(int host_fd, int flags);
  // Opens /dev/tty.
  Result<FileRef> open(int flags);
  SyscallResult ioctl(Caller& call, int host_fd, u32 request, VirtAddr argument);
  void restore();

  // The group that may read, or 0 for all.
  Pid foreground() const;
  // Whether a guest has ever chosen one. Safe in a signal handler.
  bool has_job_control() const { return foreground_ != 0; }
  WaitQueue foreground_changed;

 private:
  // The kernel's struct termios, which is not the C library's, and its struct winsize.
  using Modes = std::array<u8, 36>;
  using WindowSize = std::array<u16, 4>;

  template <class Setting>
  struct Saved {
    int host_fd;
    Setting value;
  };

  template <class Setting>
  SyscallResult set(Caller& call, int host_fd, u32 getter, u32 setter, VirtAddr argument,
                    std::optional<Saved<Setting>>& saved);
  SyscallResult set_foreground(Caller& call, VirtAddr argument);

  FileSystem& fs_;
  int inherited_fd_ = -1;  // A standard stream that can both read and write it.
  HostFd opened_;
  std::atomic<Pid> foreground_ = 0;
  std::optional<Saved<Modes>> modes_;
  std::optional<Saved<WindowSize>> size_;
};

}  // namespace faultline
