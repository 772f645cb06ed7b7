// A file that is compressed as it is written, and appears whole or not at all.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace faultline::reference_strings {

enum class Compression : unsigned char { None, Gzip, Zstd };

// Failures throw std::runtime_error.
class Output {
 public:
  virtual ~Output() = default;
  virtual void write(std::string_view bytes) = 0;
  virtual void commit() = 0;
};

// "-" is standard output.
std::unique_ptr<Output> open_output(const std::string& path, Compression compression);

}  // namespace faultline::reference_strings
