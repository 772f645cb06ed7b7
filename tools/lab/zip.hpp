// Writes a zip file of under 4 GiB. The same files always give the same bytes.
#pragma once

#include <cstdint>

#include "tools/support/atomic_file.hpp"

namespace faultline::lab {

class ZipFile {
 public:
  explicit ZipFile(std::string path) : file_(std::move(path)) {}

  void add(const std::string& name, const std::string& bytes, bool executable);
  void commit();

 private:
  AtomicFile file_;
  std::string directory_;
  std::uint64_t entries_ = 0;
  std::uint64_t written_ = 0;
};

}  // namespace faultline::lab
