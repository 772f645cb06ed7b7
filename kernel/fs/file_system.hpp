#pragma once

#include <sys/types.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "kernel/proc/process_table.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

class FileTree;
class HostNode;
class LockTable;
class PseudoTerminals;
class Terminal;
class UserPager;
class Watches;
class VirtualNode;
struct Pipe;

// An open file, as mmap() and execve() see it.
struct Mappable {
  std::shared_ptr<FileObject> file;  // Null for /dev/zero.
  std::string path;                  // As the guest would name it, with links resolved.
  bool readable = true;
  bool writable = false;
  std::shared_ptr<void> claim;  // For a program: see FileSystem::claim().
};

// What the rest of the kernel asks of files.
class FileSystem {
 public:
  // Throws if the configuration names a directory that cannot be used.
  FileSystem(Vm& its_vm, Random& its_random, Scheduler& its_scheduler, ProcessTable& its_processes,
             Refusals& its_refusals);
  ~FileSystem();

  // The standard streams and the working directory, for a program that the user starts.
  ProcessFiles first_files();
  // Sets what a first program needs to find the private temporary directory.
  void adjust_environment(std::vector<std::string>& environment) const;
  // A child's files, shared or copied as CLONE_FILES and CLONE_FS say.
  ProcessFiles inherit(const ProcessFiles& parent, u64 clone_flags);
  void on_exec(Process& process);

  // Opens a regular file that the user may execute. The arguments are execveat()'s.
  Result<Mappable> open_program(Process& process, int directory, const std::string& path, int flags);
  // The file behind `fd` can now be written through a mapping.
  void note_writable_mapping(Process& process, int fd);

  // The process group that the terminal's signals go to, or 0 for all.
  Pid foreground_group() const;
  // Whether a guest, such as an interactive shell, controls jobs. Safe in a signal handler.
  bool has_job_control() const;
  // Whether a rehearsal was refused a change that the real run will be allowed.
  bool refused_a_change() const;
  // For the end of the run: restores the terminal, and tells the user of files in /tmp that will not be kept.
  void shut_down();

  // The rest is for files and their system calls.
  FileTree& tree() { return *tree_; }
  Terminal& terminal() { return *terminal_; }
  PseudoTerminals& pseudo_terminals() { return *pseudo_terminals_; }
  Watches& watches() { return *watches_; }
  LockTable& locks() { return *locks_; }
  // The host's own, which it applies to whatever is created.
  mode_t host_umask() const { return host_umask_; }
  // The cached pages of a regular file that is open as `host_fd`.
  Result<std::shared_ptr<FileObject>> pages_of(const HostNode& node, int host_fd);
  // A file cannot be run and be open for writing at once. The claim lasts as long as any copy of the pointer.
  enum class Use : u8 { Run, Write };
  Result<std::shared_ptr<void>> claim(std::pair<u64, u64> id, Use use);
  // The pipe behind the FIFO with this device and inode.
  std::shared_ptr<Pipe> fifo(std::pair<u64, u64> id);
  // A node with a new inode number, which /proc shows as "kind:[number]".
  std::shared_ptr<VirtualNode> unnamed_node(mode_t mode, const std::string& kind);

  const Config& config;
  Vm& vm;
  Random& random;
  Scheduler& scheduler;
  ProcessTable& processes;
  Refusals& refusals;
  std::map<u16, std::weak_ptr<UserPager>> user_pagers;  // By the numbers that regions hold.
  u64 queued_bytes = 0;                                 // The host memory that pipes and sockets hold.

 private:
  std::unique_ptr<LockTable> locks_;
  std::unique_ptr<FileTree> tree_;
  std::unique_ptr<Terminal> terminal_;
  std::unique_ptr<PseudoTerminals> pseudo_terminals_;
  std::unique_ptr<Watches> watches_;
  std::map<std::pair<u64, u64>, std::weak_ptr<Pipe>> fifos_;
  std::map<std::pair<u64, u64>, std::weak_ptr<Use>> claims_;
  mode_t host_umask_;
  u64 last_inode_ = 0;
};

}  // namespace faultline
