#include "kernel/fs/directory_file.hpp"

#include <dirent.h>

namespace faultline {

Result<u64> DirectoryFile::read_entries(IoBuffer& buffer, Layout layout) {
  if (position_ == 0 || listing_.empty()) listing_ = TRY(node->list());
  u64 done = 0;
  for (; position_ < listing_.size(); ++position_) {
    const DirectoryEntry& entry = listing_[position_];
    dirent64 record{.d_ino = entry.inode, .d_off = static_cast<i64>(position_ + 1), .d_type = entry.type};
    const u64 length = entry.name.copy(record.d_name, sizeof record.d_name - 1);
    record.d_reclen = (offsetof(dirent64, d_name) + length + 8) & ~7;
    if (record.d_reclen > buffer.left()) return done_or(done, {EINVAL});
    std::string bytes = raw_bytes(record).substr(0, record.d_reclen);
    if (layout == Layout::TypeLast)
      bytes.erase(offsetof(dirent64, d_type), 1) += static_cast<char>(entry.type);
    const auto copied = buffer.put(bytes_of(bytes));
    if (copied != record.d_reclen) return done_or(done, {EFAULT});
    done += record.d_reclen;
  }
  return done;
}

}  // namespace faultline
