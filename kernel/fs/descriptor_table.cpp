#include "kernel/fs/descriptor_table.hpp"

namespace faultline {

std::shared_ptr<DescriptorTable> DescriptorTable::copy() const {
  auto table = std::make_shared<DescriptorTable>();
  table->slots_ = slots_;
  return table;
}

Result<Descriptor*> DescriptorTable::find(int fd) {
  if (fd < 0 || fd >= end() || !slots_[fd].file) return fail(EBADF);
  return &slots_[fd];
}

Result<int> DescriptorTable::first_free(int lowest, u64 limit) const {
  int fd = lowest;
  while (fd < end() && slots_[fd].file) ++fd;
  if (static_cast<u64>(fd) >= limit) return fail(EMFILE);
  return fd;
}

void DescriptorTable::put(int fd, Descriptor descriptor) {
  close(fd);
  if (fd >= end()) slots_.resize(fd + 1);
  slots_[fd] = std::move(descriptor);
}

Result<> DescriptorTable::close(int fd) {
  const FileRef file = std::move(TRY(find(fd))->file);
  // POSIX has any close of a file drop all of the process's locks on it.
  if ((file->flags & O_PATH) == 0) locks.release(*file->node);
  return {};
}

void DescriptorTable::close_for_exec() {
  for (int fd = 0; fd < end(); ++fd) {
    if (slots_[fd].close_on_exec) close(fd);
  }
}

u64 descriptor_limit(const Process& process) {
  return std::min<u64>(process.limits[RLIMIT_NOFILE].rlim_cur, 1 << 20);
}

Result<FileRef> file_of(const Process& process, int fd) {
  const FileRef& file = TRY(process.files.descriptors->find(fd))->file;
  if ((file->flags & O_PATH) != 0) return fail(EBADF);
  return file;
}

Result<NodeRef> node_of(const Process& process, int fd) {
  if (fd == AT_FDCWD) return process.files.whereabouts->directory;
  return TRY(process.files.descriptors->find(fd))->file->node;
}

Result<int> install(Process& process, FileRef file, int flags, int lowest) {
  const int fd = TRY(process.files.descriptors->first_free(lowest, descriptor_limit(process)));
  process.files.descriptors->put(fd, {std::move(file), (flags & O_CLOEXEC) != 0});
  return fd;
}

Result<> install_pair(Caller& call, const std::array<FileRef, 2>& files, int flags, VirtAddr destination) {
  DescriptorTable& table = *call.process.files.descriptors;
  const int first = TRY(table.first_free(0, descriptor_limit(call.process)));
  const int second = TRY(table.first_free(first + 1, descriptor_limit(call.process)));
  TRY(call.user.write(destination, std::array{first, second}));
  table.put(first, {files[0], (flags & O_CLOEXEC) != 0});
  table.put(second, {files[1], (flags & O_CLOEXEC) != 0});
  return {};
}

}  // namespace faultline
