// One cache of file pages serves read(), write() and mmap(), and competes for frames with everything else.
#pragma once

#include <exception>
#include <map>
#include <memory>
#include <string>

#include "kernel/vm/files/file_object.hpp"

namespace faultline {

class PageCache {
 public:
  explicit PageCache(Vm& vm) : vm_(vm) {}

  // The pages of the regular file that is open as `host_fd`. The cache keeps descriptors of its own until the
  // last copy of the pointer goes, and the pages after that. Write through it only if `host_fd` may write.
  Result<std::shared_ptr<FileObject>> open(int host_fd, std::string_view host_path);

  // The file with this status, if the cache knows it.
  FileObject* find(const struct stat& status) const;
  // Drops the file with this status unless it is in use, as when the host may give its inode to another.
  void forget_if_closed(const struct stat& status);

  // Visits files in the order that they were opened, since that of the host's inodes differs between runs.
  void for_each(const std::function<void(FileObject&)>& visit) const;
  // Throws if a file could not be written back when it was closed.
  void check();

 private:
  using Inode = std::pair<u64, u64>;
  struct Entry {
    std::unique_ptr<FileObject> file;
    std::weak_ptr<FileObject> users;
  };

  Entry& entry_for(const struct stat& status, std::string_view host_path);
  void close(const Inode& inode);
  void erase(Inode inode);

  Vm& vm_;
  std::map<Inode, Entry> files_;
  u32 last_number_ = 0;
  std::exception_ptr failure_;
};

}  // namespace faultline
