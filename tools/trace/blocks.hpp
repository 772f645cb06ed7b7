// A trace's container: a header, then blocks that are each compressed and checksummed on their own.
#pragma once

#include <cstdio>
#include <memory>

#include "tools/support/atomic_file.hpp"
#include "tools/trace/records.hpp"

struct ZSTD_CCtx_s;

namespace faultline::trace {

enum class BlockKind : u32 { Run, Events, CodeNames, DataNames, End, SiteNames };

inline constexpr std::size_t kLargestBlock = 16 << 20;

// Quick finds only long repeats, such as a loop's events. Thorough would halve the rest of a trace, and add
// 5% to a run. The numbers are zstd's levels.
enum class Packing : int { Quick = -200, Thorough = 1 };

using Stream = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

class BlockWriter {
 public:
  // An older file at `path` stays until close() succeeds. A new one is there from the first write(), so that
  // it outlives a crash.
  explicit BlockWriter(const std::string& path, Packing packing = Packing::Quick);

  // Never throws for a full disk: the blocks from there on are dropped, and close() tells.
  void write(BlockKind kind, std::span<const u8> contents);

  // Throws if any block was lost.
  void close();

 private:
  void start_file();
  void append(BlockKind kind, std::span<const u8> contents);

  AtomicFile file_;
  Packing packing_;
  std::unique_ptr<ZSTD_CCtx_s, std::size_t (*)(ZSTD_CCtx_s*)> compressor_;
  std::vector<u8> packed_;
  bool started_ = false;
  std::optional<std::string> failure_;
};

class BlockReader {
 public:
  // Throws unless the file is a trace of a version that this program reads.
  explicit BlockReader(const std::string& path);

  // Moves to the next block and gives its kind, or nothing if the file ends before that block does.
  std::optional<BlockKind> next();

  // The current block's contents, valid until next().
  std::span<const u8> contents();

  void rewind();
  [[noreturn]] void refuse_block(std::string_view cause) const;

 private:
  void read_at(u64 position, std::span<u8> bytes);

  std::string path_;
  Stream file_;
  u64 file_size_ = 0;
  u64 block_start_ = 0;
  u64 block_end_ = 0;
  u32 contents_size_ = 0;
  u32 checksum_ = 0;
  std::vector<u8> packed_;
  std::vector<u8> contents_;
};

}  // namespace faultline::trace
