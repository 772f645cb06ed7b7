#pragma once

#include <sys/mman.h>

#include <cerrno>
#include <system_error>

#include "emulator/types.hpp"

namespace faultline {

// Host memory, or a mapped host file, that costs nothing until it is touched.
class HostMemory {
 public:
  HostMemory(u64 bytes, const char* purpose, int file = -1) : size_(bytes), purpose_(purpose) {
    const int flags = file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE : MAP_SHARED;
    void* start = mmap(nullptr, size(), PROT_READ | PROT_WRITE, flags, file, 0);
    if (start == MAP_FAILED) throw std::system_error(errno, std::generic_category(), purpose);
    start_ = static_cast<u8*>(start);
  }
  ~HostMemory() { munmap(start_, size()); }
  HostMemory(const HostMemory&) = delete;
  HostMemory& operator=(const HostMemory&) = delete;

  // The bytes may move.
  void resize(u64 bytes) {
    void* start = mremap(start_, size(), bytes, MREMAP_MAYMOVE);
    if (start == MAP_FAILED) throw std::system_error(errno, std::generic_category(), purpose_);
    start_ = static_cast<u8*>(start);
    size_ = bytes;
  }
  // Asks the host for huge pages. That suits memory that fills from its start.
  void expect_dense_use() const { madvise(start_, size(), MADV_HUGEPAGE); }

  u8* data() const { return start_; }
  u64 size() const { return size_; }
  PageBytes page(u64 index, PageSize page_size) const {
    return {start_ + (index << page_size.shift), page_size.bytes()};
  }

 private:
  u8* start_ = nullptr;
  u64 size_;
  const char* purpose_;
};

}  // namespace faultline
