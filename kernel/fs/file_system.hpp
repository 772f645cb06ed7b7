#pragma once

#include <memory>
#include <string>

#include "kernel/events.hpp"
#include "kernel/fs/process_files.hpp"
#include "kernel/result.hpp"

namespace faultline {

class FileObject;
class Kernel;
struct Process;

// An open file, as mmap() and execve() see it.
struct Mappable {
  std::shared_ptr<FileObject> file;  // Null for /dev/zero.
  std::string path;                  // As the guest would name it, with links resolved.
  bool readable = true;
  bool writable = false;
};

// What the rest of the kernel asks of files.
class FileSystem {
 public:
  // Throws if the configuration names a directory that cannot be used.
  explicit FileSystem(Kernel& kernel);
  ~FileSystem();

  // The standard streams and the working directory, for a program that the user starts.
  ProcessFiles first_files();
  // Sets what a first program needs to find the private temporary directory.
  void adjust_environment(std::vector<std::string>& environment) const;
  // A child's files, shared or copied as CLONE_FILES and CLONE_FS say.
  ProcessFiles inherit(const ProcessFiles& parent, u64 clone_flags);
  void on_exec(Process& process);
  void on_exit(Process& process);

  // Opens a regular file that the user may execute. The arguments are execveat()'s.
  Result<Mappable> open_program(Process& process, int directory, const std::string& path, int flags);
  // Fails with EBADF, or with ENODEV for a file that cannot be mapped.
  Result<Mappable> mappable(Process& process, int fd);

  // The process group that the terminal's signals go to, or 0 for all.
  Pid foreground_group() const;
};

}  // namespace faultline
