#include "kernel/vm/files/page_cache.hpp"

#include <fcntl.h>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// A descriptor for the same file that writes where it is told to, which one with O_APPEND does not.
Result<HostFd> positioned_copy(int host_fd, int flags) {
  if ((flags & O_APPEND) != 0) {
    const std::string link = "/proc/self/fd/" + std::to_string(host_fd);
    if (HostFd reopened(::open(link.c_str(), (flags & O_ACCMODE) | O_CLOEXEC)); reopened) return reopened;
  }
  return HostFd(TRY(from_host(fcntl(host_fd, F_DUPFD_CLOEXEC, 3))));
}

}  // namespace

Result<std::shared_ptr<FileObject>> PageCache::open(int host_fd, std::string_view host_path) {
  struct stat status {};
  TRY(from_host(fstat(host_fd, &status)));
  const int flags = TRY(from_host(fcntl(host_fd, F_GETFL)));
  Entry& entry = entry_for(status, host_path);
  FileObject& file = *entry.file;

  std::shared_ptr<FileObject> user = entry.users.lock();
  if (!user) {
    user = {&file, [this, inode = Inode{status.st_dev, status.st_ino}](FileObject*) { close(inode); }};
    entry.users = user;
  }
  if (static_cast<u64>(status.st_size) != file.size()) file.resized(static_cast<u64>(status.st_size));
  if (!file.reader_ && (flags & O_ACCMODE) != O_WRONLY) file.reader_ = TRY(positioned_copy(host_fd, flags));
  if (!file.writer_ && (flags & O_ACCMODE) != O_RDONLY) file.writer_ = TRY(positioned_copy(host_fd, flags));
  return user;
}

// What the cache has of a closed file is kept only if nobody else has changed it since.
PageCache::Entry& PageCache::entry_for(const struct stat& status, std::string_view host_path) {
  const Inode inode{status.st_dev, status.st_ino};
  if (const auto known = files_.find(inode); known != files_.end()) {
    const FileObject& file = *known->second.file;
    const bool unchanged = file.size() == static_cast<u64>(status.st_size) &&
                           file.modified_.tv_sec == status.st_mtim.tv_sec &&
                           file.modified_.tv_nsec == status.st_mtim.tv_nsec;
    if (unchanged || !known->second.users.expired()) return known->second;
    erase(inode);
  }
  vm_.events.emit(event::File{++last_number_, host_path});
  return files_[inode] = {std::make_unique<FileObject>(vm_, last_number_, status), {}};
}

// The file's last user has gone, and that was some destructor: a failed write is kept for check() to throw.
void PageCache::close(const Inode& inode) {
  FileObject& file = *files_.at(inode).file;
  struct stat status {};
  const bool named =
      fstat(file.reader_ ? file.reader_.get() : file.writer_.get(), &status) == 0 && status.st_nlink > 0;
  if (!named) return erase(inode);
  try {
    if (file.writer_) (void)file.sync(0, kNever);
  } catch (const std::exception&) {
    failure_ = std::current_exception();
    return erase(inode);
  }
  if (file.writer_) fstat(file.writer_.get(), &status);
  file.modified_ = status.st_mtim;
  file.reader_ = {};
  file.writer_ = {};
}

void PageCache::check() {
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

FileObject* PageCache::find(const struct stat& status) const {
  const auto known = files_.find({status.st_dev, status.st_ino});
  return known == files_.end() ? nullptr : known->second.file.get();
}

void PageCache::forget_if_closed(const struct stat& status) {
  const auto known = files_.find({status.st_dev, status.st_ino});
  if (known != files_.end() && known->second.users.expired()) erase(known->first);
}

void PageCache::erase(Inode inode) {
  files_.at(inode).file->drop(0, kNever);
  files_.erase(inode);
}

void PageCache::for_each(const std::function<void(FileObject&)>& visit) const {
  std::map<u32, FileObject*> by_number;
  for (const auto& [inode, entry] : files_) by_number[entry.file->file_number()] = entry.file.get();
  for (const auto& [number, file] : by_number) visit(*file);
}

}  // namespace faultline
