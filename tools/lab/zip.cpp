// The records are those of section 4.3 of PKWARE's APPNOTE.TXT.
#include "tools/lab/zip.hpp"

#include <zlib.h>

#include <stdexcept>

namespace faultline::lab {
namespace {

constexpr std::uint64_t kZipVersion = 20;
constexpr std::uint64_t kMadeOnUnix = 3 << 8;
constexpr std::uint64_t kNamesInUtf8 = 1 << 11;
constexpr std::uint64_t kNewYear1980 = 1 << 5 | 1;

std::string little_endian(std::uint64_t value, int bytes) {
  if (value >> (8 * bytes) != 0)
    throw std::runtime_error("the zip would be too large, or have too many files");
  std::string text;
  for (int i = 0; i < bytes; ++i) text += static_cast<char>(value >> (8 * i));
  return text;
}

std::string two(std::uint64_t value) { return little_endian(value, 2); }
std::string four(std::uint64_t value) { return little_endian(value, 4); }

// zlib's format is a header of two bytes, the deflated data, and a checksum of four.
std::string deflated(const std::string& bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
                bytes.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  return packed.substr(2, size - 6);
}

}  // namespace

void ZipFile::add(const std::string& name, const std::string& bytes, bool executable) {
  const std::string packed = deflated(bytes);
  const std::string description =
      two(kZipVersion) + two(kNamesInUtf8) + two(Z_DEFLATED) + two(0) + two(kNewYear1980) +
      four(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size())) + four(packed.size()) +
      four(bytes.size()) + two(name.size()) + two(0);
  const std::uint64_t mode = executable ? 0100755 : 0100644;
  directory_ += "PK\1\2" + two(kMadeOnUnix | kZipVersion) + description + two(0) + two(0) + two(0) +
                four(mode << 16) + four(written_) + name;
  const std::string record = "PK\3\4" + description + name + packed;
  file_.write(record);
  written_ += record.size();
  ++entries_;
}

void ZipFile::commit() {
  file_.write(directory_ + "PK\5\6" + two(0) + two(0) + two(entries_) + two(entries_) +
              four(directory_.size()) + four(written_) + two(0));
  file_.commit();
}

}  // namespace faultline::lab
