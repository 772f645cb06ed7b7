#include "kernel/vm/files/file_writer.hpp"

namespace faultline {
namespace {

// A read waits behind the queue, so a writer may not get further ahead of the disk than this.
constexpr Nanoseconds kLongestBacklog = 100 * kMillisecond;

}  // namespace

void FileWriter::write(PageId first, u64 pages) {
  const Nanoseconds end = queue(first, pages);
  pager_.wait_until(end - std::min(end, kLongestBacklog));
}

void FileWriter::flush(u32 file) {
  if (const auto pending = written_until_.extract(file)) pager_.wait_until(pending.mapped());
}

Nanoseconds FileWriter::queue(PageId first, u64 pages) {
  return written_until_[file_number_of(first)] = disk_.transfer(first.value, pages);
}

}  // namespace faultline
