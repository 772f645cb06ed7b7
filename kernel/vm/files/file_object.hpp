#pragma once

#include <sys/stat.h>

#include "kernel/host_fd.hpp"
#include "kernel/vm/memory_object.hpp"

namespace faultline {

// A regular host file's pages.
class FileObject : public MemoryObject {
 public:
  FileObject(Vm& vm, u32 number, const struct stat& status);

  PageRef page(u64 index) override;
  u64 page_count() const override;
  Result<> sync(u64 first, u64 end) override;
  Result<> punch(u64 first, u64 end) override;
  u32 file_number() const override { return number_; }

  u64 size() const { return size_; }

  // Reads through the cache. The count is short only at the end of the file.
  Result<u64> read(u64 offset, std::span<u8> destination);
  // Writes to the host at once, and to the cache. A page is brought in for it if the file can be read too.
  Result<u64> write(u64 offset, std::span<const u8> source);
  // Writes to the host, and to the pages that are cached already. It takes no frame and no time.
  Result<u64> write_around(u64 offset, std::span<const u8> source);
  // Reads from the host, without touching a frame or the clock.
  Result<u64> peek(u64 offset, std::span<u8> destination) const;

  // Writes out all that is dirty, and makes the running thread wait until the disk has it.
  Result<> flush();

  // From now on its pages can be dirty.
  void note_writable_mapping() { mapped_for_writing_ = true; }
  // The host file now has this size, as after ftruncate().
  void resized(u64 size);
  // The host file's bytes from `offset` on were changed behind the cache, as by fallocate() or write().
  void changed(u64 offset, u64 length);

  // For the pager.
  Result<> load(u64 index, PageBytes destination) const override;
  Result<> store(u64 index, ConstPageBytes source) const;
  void forget(u64 index) { pages_.erase(index, index + 1); }

 private:
  friend class PageCache;
  bool bring_in_for_read(Page& cached, u64 pages_left);
  void cache_for_write(u64 index, bool all_new);
  void update_cached(u64 index, u64 within, std::span<const u8> source);
  Result<> read_from_host(u64 offset, std::span<u8> destination) const;
  void drop(u64 first, u64 end);

  Vm& vm_;
  const PageSize page_size_;
  u32 number_;
  u64 size_;
  u64 used_end_ = 0;  // No page from here on has been used.
  bool mapped_for_writing_ = false;
  timespec modified_{};  // When it was last closed.
  HostFd reader_;        // These are open only while the file is.
  HostFd writer_;
};

}  // namespace faultline
