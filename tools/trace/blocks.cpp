#include "tools/trace/blocks.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <cstring>
#include <utility>

namespace faultline::trace {
namespace {

constexpr std::array<char, 8> kMagic = {'\x89', 'F', 'L', 'T', 'R', 'A', 'C', 'E'};

struct FileHeader {
  std::array<char, 8> magic;
  u32 version;
};

// It has a checksum of its own, so that a damaged size is not taken for a file cut short.
struct BlockHeader {
  BlockKind kind;
  u32 packed_size;
  u32 contents_size;
  u32 packed_checksum;
  u32 header_checksum;
};

template <class Header>
std::span<u8> bytes_of(Header& header) {
  return {reinterpret_cast<u8*>(&header), sizeof header};
}

u32 checksum_of(std::span<const u8> bytes) { return crc32_z(0, bytes.data(), bytes.size()); }

u32 checksum_of(BlockHeader header) {
  return checksum_of(bytes_of(header).first(offsetof(BlockHeader, header_checksum)));
}

}  // namespace

BlockWriter::BlockWriter(const std::string& path, Packing packing)
    : file_(path), packing_(packing), compressor_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!compressor_) throw std::bad_alloc();
}

void BlockWriter::write(BlockKind kind, std::span<const u8> contents) {
  if (failure_) return;
  try {
    if (!std::exchange(started_, true)) start_file();
    append(kind, contents);
  } catch (const std::runtime_error& error) {
    failure_ = error.what();
  }
}

void BlockWriter::start_file() {
  const FileHeader header{kMagic, kFormatVersion};
  file_.write(&header, sizeof header);
  file_.show_unless_replacing();
}

void BlockWriter::append(BlockKind kind, std::span<const u8> contents) {
  packed_.resize(ZSTD_compressBound(contents.size()));
  const std::size_t size = ZSTD_compressCCtx(compressor_.get(), packed_.data(), packed_.size(),
                                             contents.data(), contents.size(), static_cast<int>(packing_));
  if (ZSTD_isError(size)) throw Error(fmt::format("cannot compress the trace: {}", ZSTD_getErrorName(size)));
  const auto packed = std::span(packed_).first(size);
  BlockHeader header{kind, static_cast<u32>(size), static_cast<u32>(contents.size()), checksum_of(packed)};
  header.header_checksum = checksum_of(header);
  file_.write(&header, sizeof header);
  file_.write(packed.data(), packed.size());
}

void BlockWriter::close() {
  try {
    if (!failure_) return file_.commit();
  } catch (const std::runtime_error& error) {
    failure_ = error.what();
  }
  throw Error(*failure_ + (file_.is_replacing() ? "; the older file is kept" : "; the trace is cut short"));
}

BlockReader::BlockReader(const std::string& path) : path_(path), file_(nullptr, std::fclose) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    throw Error(fmt::format("cannot read the trace {}: it is not a regular file", path));
  }
  file_.reset(std::fopen(path.c_str(), "rbe"));
  if (!file_) throw Error(fmt::format("cannot read the trace {}: {}", path, std::strerror(errno)));
  file_size_ = status.st_size;
  FileHeader header{};
  if (file_size_ >= sizeof header) read_at(0, bytes_of(header));
  if (header.magic != kMagic || header.version == 0) {
    throw Error(fmt::format("{} is not a trace: `faultline run --trace FILE` writes one", path));
  }
  if (header.version > kFormatVersion) {
    throw Error(
        fmt::format("{} is a trace of version {}, and this faultline reads up to version {}: upgrade it",
                    path, header.version, kFormatVersion));
  }
  rewind();
}

void BlockReader::rewind() { block_end_ = sizeof(FileHeader); }

std::optional<BlockKind> BlockReader::next() {
  BlockHeader header{};
  block_start_ = block_end_;
  if (block_start_ + sizeof header > file_size_) return std::nullopt;
  read_at(block_start_, bytes_of(header));
  if (header.header_checksum != checksum_of(header)) refuse_block("its header's checksum is wrong");
  if (header.contents_size > kLargestBlock || header.packed_size > ZSTD_compressBound(kLargestBlock)) {
    refuse_block("it is larger than 16 MiB");
  }
  if (block_start_ + sizeof header + header.packed_size > file_size_) return std::nullopt;
  block_end_ = block_start_ + sizeof header + header.packed_size;
  contents_size_ = header.contents_size;
  checksum_ = header.packed_checksum;
  return header.kind;
}

std::span<const u8> BlockReader::contents() {
  const u64 start = block_start_ + sizeof(BlockHeader);
  packed_.resize(block_end_ - start);
  read_at(start, packed_);
  if (checksum_of(packed_) != checksum_) refuse_block("its checksum is wrong");
  contents_.resize(contents_size_);
  if (ZSTD_decompress(contents_.data(), contents_.size(), packed_.data(), packed_.size()) != contents_size_) {
    refuse_block("it does not decompress");
  }
  return contents_;
}

void BlockReader::read_at(u64 position, std::span<u8> bytes) {
  if (bytes.empty()) return;
  if (fseeko(file_.get(), static_cast<off_t>(position), SEEK_SET) != 0 ||
      std::fread(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) {
    const char* cause = std::feof(file_.get()) ? "it shrank while it was read" : std::strerror(errno);
    throw Error(fmt::format("cannot read the trace {}: {}", path_, cause));
  }
}

void BlockReader::refuse_block(std::string_view cause) const {
  throw Error(fmt::format("{} is corrupt in the block at byte {}: {}", path_, block_start_, cause));
}

}  // namespace faultline::trace
