#pragma once

#include "kernel/fs/file.hpp"

namespace faultline {

// An open directory. Its position is an index into a listing that is taken at the start.
class DirectoryFile : public SeekableFile {
 public:
  using SeekableFile::SeekableFile;

  Result<u64> read_at(Caller&, IoBuffer&, u64) override { return fail(EISDIR); }
  Result<> sync() override { return {}; }
  // Gives as many records as fit. getdents() has the type last, and getdents64() has it before the name.
  enum class Layout : u8 { TypeFirst, TypeLast };
  Result<u64> read_entries(IoBuffer& buffer, Layout layout);

 private:
  Listing listing_;
};

}  // namespace faultline
