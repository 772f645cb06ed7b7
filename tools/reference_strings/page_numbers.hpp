// Numbers pages 0, 1, 2... as they first appear, so that everything after it can use arrays.
#pragma once

#include <span>
#include <vector>

#include "kernel/policy/reference.hpp"

namespace faultline::reference_strings {

// A reference in four bytes. A tick has the number of whatever page it came with.
class NumberedReference {
 public:
  NumberedReference() = default;
  NumberedReference(u32 page, Reference::Kind kind) : code_(page << kKindBits | static_cast<u32>(kind)) {}

  u32 page() const { return code_ >> kKindBits; }
  Reference::Kind kind() const { return static_cast<Reference::Kind>(code_ % (1U << kKindBits)); }
  u32 write() const { return code_ & 1; }  // 1 for a write and 0 for a read.

 private:
  static constexpr unsigned kKindBits = 3;
  u32 code_ = 0;
};

// An open-addressed table of our own, since this one look-up is much of what a replay costs.
class PageNumbers {
 public:
  static constexpr u32 kMostPages = u32{1} << 29;

  // Throws std::length_error beyond kMostPages.
  u32 number_of(PageId page) {
    for (std::size_t at = home_of(page);; at = (at + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[at];
      if (slot.number == kEmpty) return add(page, at);
      if (slot.page == page) return slot.number;
    }
  }

  // Numbers a whole piece, faster, and adds it to `numbered`.
  void append_numbered(std::span<const Reference> piece, std::vector<NumberedReference>& numbered);

  PageId page(u32 number) const { return pages_[number]; }
  u32 size() const { return static_cast<u32>(pages_.size()); }

 private:
  static constexpr u32 kEmpty = ~u32{0};
  static constexpr unsigned kFirstBits = 10;

  struct Slot {
    PageId page;
    u32 number = kEmpty;
  };

  // Fibonacci hashing, which spreads a run of neighbouring pages with almost no collision.
  static u64 hash(PageId page) { return page.value * 0x9e3779b97f4a7c15; }
  std::size_t home_of(PageId page) const { return hash(page) >> shift_; }
  u32 add(PageId page, std::size_t at);
  std::size_t number_small(std::span<const Reference> piece, NumberedReference* out);
  void number_any(std::span<const Reference> piece, NumberedReference* out);

  std::vector<Slot> slots_ = std::vector<Slot>(std::size_t{1} << kFirstBits);
  std::vector<PageId> pages_;
  unsigned shift_ = 64 - kFirstBits;
  std::vector<u32> by_page_;  // A copy of what number_small() has looked up.
  bool all_small_ = true;
};

}  // namespace faultline::reference_strings
