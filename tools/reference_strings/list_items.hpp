// A line of a list, as its pages and what stands between them.
#pragma once

#include "tools/reference_strings/layout.hpp"

namespace faultline::reference_strings {

// How an item is joined to the one before.
enum class Link : u8 {
  Plain,
  Dash,      // "7-0": a separator or a range.
  Range,     // "1..9" or "1 to 9".
  Ellipsis,  // "1, 2, ..., 9".
};

struct Item {
  std::string_view page;  // With its process, if it is written as "2/7".
  Reference::Kind kind = Reference::Kind::Read;
  std::string_view gap;
  Link link = Link::Plain;
  bool loose_mark = false;  // Its R or W stood apart from it.
};

class ItemSplitter {
 public:
  explicit ItemSplitter(LooseMarks marks) : marks_(marks) {}

  // The items are valid until the next call. Throws std::invalid_argument if the punctuation makes no sense.
  std::span<const Item> split(std::string_view line);

  // Whether the last line ended with a dash, as if more were to follow.
  bool ended_with_dash() const { return tail_.find('-') != std::string_view::npos && !tail_.ends_with('>'); }

 private:
  void drop_words();
  std::optional<Reference::Kind> loose_mark(std::size_t at) const;

  LooseMarks marks_;
  std::vector<Token> tokens_;
  std::vector<Item> items_;
  std::string_view tail_;
};

// Throws std::invalid_argument, with `text` in quotes before `cause`.
[[noreturn]] void refuse_text(std::string_view text, std::string_view cause);

}  // namespace faultline::reference_strings
