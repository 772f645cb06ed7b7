#include "kernel/fs/file_system.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <fstream>

#include "kernel/fs/descriptor_table.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/host_stream.hpp"
#include "kernel/fs/inotify.hpp"
#include "kernel/fs/path.hpp"
#include "kernel/fs/pipe.hpp"
#include "kernel/fs/pseudo_terminal.hpp"
#include "kernel/fs/terminal.hpp"

namespace faultline {
namespace {

// umask() can tell it only by changing it, which another machine in this process might notice.
mode_t read_host_umask() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("Umask:")) return std::stoi(line.substr(6), nullptr, 8);
  }
  return 022;
}

// All guests' files are open in this one process.
void raise_host_descriptor_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) < 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

FileSystem::FileSystem(Vm& its_vm, Random& its_random, Scheduler& its_scheduler, ProcessTable& its_processes,
                       Refusals& its_refusals)
    : config(its_vm.config),
      vm(its_vm),
      random(its_random),
      scheduler(its_scheduler),
      processes(its_processes),
      refusals(its_refusals),
      locks_(std::make_unique<LockTable>()),
      tree_(std::make_unique<FileTree>(*this)),
      terminal_(std::make_unique<Terminal>(*this)),
      pseudo_terminals_(std::make_unique<PseudoTerminals>()),
      watches_(std::make_unique<Watches>(*tree_)),
      host_umask_(read_host_umask()) {
  raise_host_descriptor_limit();
}

FileSystem::~FileSystem() = default;

ProcessFiles FileSystem::first_files() {
  ProcessFiles files{std::make_shared<DescriptorTable>(),
                     std::make_shared<Whereabouts>(Whereabouts{tree_->working_directory(), host_umask_})};
  for (int fd = 0; fd < 3; ++fd) {
    const int host_fd = config.host.standard_streams.at(fd);
    // No inherited descriptor is close-on-exec. This stream was closed, and the emulator has used its number.
    if (host_fd == fd && fcntl(host_fd, F_GETFD) != 0) continue;
    if (const auto file = inherit_stream(*this, host_fd)) files.descriptors->put(fd, {*file});
  }
  return files;
}

void FileSystem::adjust_environment(std::vector<std::string>& environment) const {
  std::erase_if(environment, [](const std::string& entry) { return entry.starts_with("TMPDIR="); });
  environment.push_back(std::string("TMPDIR=/tmp/") + ScratchDirectory::kAlwaysPrivate);
}

ProcessFiles FileSystem::inherit(const ProcessFiles& parent, u64 clone_flags) {
  return {(clone_flags & CLONE_FILES) != 0 ? parent.descriptors : parent.descriptors->copy(),
          (clone_flags & CLONE_FS) != 0 ? parent.whereabouts
                                        : std::make_shared<Whereabouts>(*parent.whereabouts)};
}

void FileSystem::on_exec(Process& process) {
  std::shared_ptr<DescriptorTable>& descriptors = process.files.descriptors;
  if (descriptors.use_count() > 1) descriptors = descriptors->copy();
  descriptors->close_for_exec();
}

Result<Mappable> FileSystem::open_program(Process& process, int directory, const std::string& path,
                                          int flags) {
  const NodeRef node = TRY(find_node(*this, process, directory, path, flags));
  if (node->type() == S_IFLNK) return fail(ELOOP);
  const HostNode* const file = node->on_host();
  if (file == nullptr || file->type() != S_IFREG) return fail(EACCES);
  TRY(file->host_allows(X_OK, AT_EACCESS));
  const HostFd fd = TRY(file->reopen(O_RDONLY));
  const std::shared_ptr<void> running = TRY(claim(file->id(), Use::Run));
  return Mappable{.file = TRY(pages_of(*file, fd.get())), .path = file->path(), .claim = running};
}

Result<std::shared_ptr<void>> FileSystem::claim(FileId id, Use use) {
  std::shared_ptr<Use> held = claims_[id].lock();
  if (held) return *held == use ? Result<std::shared_ptr<void>>(held) : fail(ETXTBSY);
  claims_[id] = held = std::shared_ptr<Use>(new Use(use), [this, id](const Use* ended) {
    delete ended;
    claims_.erase(id);
  });
  return held;
}

void FileSystem::note_writable_mapping(Process& process, int fd) {
  tree_->stamps.mapped_for_writing(node_of(process, fd).value()->on_host()->id());
}

Pid FileSystem::foreground_group() const { return terminal_->foreground(); }

bool FileSystem::has_job_control() const { return terminal_->has_job_control(); }

bool FileSystem::refused_a_change() const { return tree_->rehearsal_refused(); }

void FileSystem::shut_down() {
  terminal_->restore();
  for (const std::string& name : tree_->left_in_tmp()) {
    tree_->refuse(0, fmt::format("keeping /tmp/{} after the run (--allow-write /tmp allows it)", name));
  }
}

Result<std::shared_ptr<FileObject>> FileSystem::pages_of(const HostNode& node, int host_fd) {
  // A memfd has no name on the host, and what stands in for one differs from run to run.
  const std::string path = node.host_path();
  return vm.cache.open(host_fd,
                       node.zone() == Zone::Private && path.ends_with(" (deleted)") ? node.path() : path);
}

std::shared_ptr<Pipe> FileSystem::fifo(FileId id) {
  std::erase_if(fifos_, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<Pipe> pipe = fifos_[id].lock();
  if (!pipe) fifos_[id] = pipe = std::make_shared<Pipe>(*this);
  return pipe;
}

std::shared_ptr<VirtualNode> FileSystem::unnamed_node(mode_t mode, const std::string& kind) {
  last_inode_ += 2;  // Odd numbers are for nodes with paths.
  return std::make_shared<VirtualNode>(mode, fmt::format("{}:[{}]", kind, last_inode_), last_inode_);
}

}  // namespace faultline
