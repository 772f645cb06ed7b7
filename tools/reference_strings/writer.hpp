// Writes a reference string in any format.
#pragma once

#include "tools/reference_strings/output.hpp"
#include "tools/reference_strings/reader.hpp"

namespace faultline::reference_strings {

class Writer {
 public:
  virtual ~Writer() = default;
  // A format of pages takes the reference's page, and a format of addresses takes the place.
  // Only a recording takes more than reads and writes.
  virtual void put(Reference reference, Place place) = 0;
  virtual void finish() = 0;
};

// A name that ends in .gz or .zst is compressed so. A recording is always zstd.
std::unique_ptr<Writer> open_writer(const std::string& path, Format format);

}  // namespace faultline::reference_strings
