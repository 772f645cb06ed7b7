// A whole reference string in little memory, which can tell when each page is next used.
#pragma once

#include <deque>
#include <span>
#include <string>

#include "kernel/policy/reference.hpp"
#include "tools/reference_strings/page_numbers.hpp"

namespace faultline::reference_strings {

// The string is kept in compressed chunks. Next uses within a chunk are worked out again when it is unpacked,
// so only those that leave a chunk are stored: one for each distinct page in it.
class StoredString {
 public:
  static constexpr std::size_t kChunk = std::size_t{1} << 17;

  void append(Reference reference);
  // Ends the string. Call it before making a Cursor.
  void seal();

  u32 distinct_pages() const { return pages_.size(); }

  // One pass over the string, which must outlive it.
  class Cursor {
   public:
    explicit Cursor(const StoredString& string) : string_(string), upcoming_(string.pages_.size()) {}

    // Replaces the vectors' contents with the next chunk: nothing at the end. A next use is a position
    // among the reads and writes, or kNever if the page is freed first.
    void next(std::vector<Reference>& references, std::vector<NextUse>& next_uses);

   private:
    struct Upcoming {
      NextUse use = kNever;
      std::size_t chunks_read = 0;  // When `use` was set.
    };

    const StoredString& string_;
    std::size_t chunks_read_ = 0;
    std::vector<NumberedReference> codes_;
    std::vector<Upcoming> upcoming_;
  };

 private:
  struct Chunk {
    std::string packed;
    std::size_t size;
    std::size_t first_exit;
    u64 end_position = 0;
  };

  void link_exits();

  PageNumbers pages_;
  u64 accesses_ = 0;
  std::vector<Chunk> chunks_;
  std::deque<NextUse> exits_;            // For each chunk, its pages' next uses after it, last page first.
  std::vector<u64> waiting_exit_;        // For each page, the exit that its next use fills in, or kNever.
  std::vector<NumberedReference> open_;  // The chunk that is being filled.
};

}  // namespace faultline::reference_strings
