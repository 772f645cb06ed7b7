#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// An open directory. Its position is an index into a listing that is taken at the start.
class DirectoryFile : public SeekableFile {
 public:
  using SeekableFile::SeekableFile;

  Result<u64> read_at(Caller&, IoBuffer&, u64) override { return fail(EISDIR); }
  Result<> sync() override { return {}; }
  // Gives as many of getdents64()'s records as fit.
  Result<u64> read_entries(IoBuffer& buffer);

 private:
  Listing listing_;
};

}  // namespace faultline
