// Brings one reference string to many consumers, on all cores.
#pragma once

#include "tools/reference_strings/reader.hpp"
#include "tools/reference_strings/stored_string.hpp"
#include "tools/replay/memory.hpp"

namespace faultline::replay {

class Feed {
 public:
  static constexpr std::size_t kLongestKept = 10'000;

  // The string is `preload` and then what `reader` gives, with its ticks or without.
  Feed(reference_strings::Reader& reader, std::vector<PageId> preload, bool keep_ticks)
      : reader_(reader), preload_(std::move(preload)), keep_ticks_(keep_ticks) {}

  // Reads the whole string into memory. Then it has next uses, and can be played more than once.
  void store();
  u32 distinct_pages() const { return stored_ ? stored_->distinct_pages() : 0; }

  void play(std::span<StringConsumer* const> consumers);

  // Once it has been read: the string after the preloaded pages, if it is no longer than kLongestKept.
  std::vector<Reference> short_string() const {
    return length_ <= kLongestKept ? start_ : std::vector<Reference>();
  }

 private:
  struct Batch {
    std::vector<Reference> references;
    std::vector<NextUse> next;
    std::vector<NumberedReference> numbered;
    u32 distinct_pages = 0;

    std::size_t size() const { return std::max(references.size(), numbered.size()); }
  };

  // The forms that are wanted.
  struct Forms {
    bool references = true;
    bool numbers = false;
  };

  void read(Batch& batch, Forms forms);
  std::span<const Reference> read_piece();
  void number(std::span<const Reference> piece, Batch& batch);

  reference_strings::Reader& reader_;
  std::vector<PageId> preload_;
  bool keep_ticks_;
  bool started_ = false;
  u64 length_ = 0;
  std::vector<Reference> start_;
  std::vector<Reference> without_ticks_;
  reference_strings::PageNumbers numbers_;
  std::optional<reference_strings::StoredString> stored_;
};

}  // namespace faultline::replay
