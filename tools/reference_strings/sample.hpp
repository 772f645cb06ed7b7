// The first lines of a text trace, split into words, from which its layout is guessed.
#pragma once

#include "tools/reference_strings/tokens.hpp"

namespace faultline::reference_strings {

using Words = std::vector<std::string_view>;

struct Row {
  u64 line;
  std::string_view text;
  std::vector<Token> tokens;  // At least one.
};

struct Sample {
  std::vector<Row> rows;  // Without the header, the label, empty lines and valgrind's own.
  bool whole = false;     // Nothing follows the rows.
  bool valgrind = false;
  u64 header_lines = 0;
  std::string_view header;  // The last of them.
  Words names;              // What the header's last line calls the columns, if one is a page or an address.
  std::string_view label;   // The words in front of the first row.
};

// The sample points into `text`. `named_columns` is whether the user has said what the columns hold.
Sample sample_of(std::string_view text, bool whole, bool named_columns);

// A letter for each word: 'o' for an operation, 'n' for a number and '?' for anything else.
std::string shape_of(const Row& row);
// Of two that tie, the one that came first.
std::string commonest_shape(const Sample& sample);

// The character that divides most rows into `columns` fields, or 0.
char delimiter_of(const Sample& sample, std::size_t columns);

// The values in a column. With no delimiter, each token is one.
Words column_of(const Sample& sample, std::size_t index, char delimiter = 0);

// What a set of numbers looks like.
struct Numerals {
  static constexpr std::size_t kAddressDigits = 4;  // Narrower numbers would all fall in page 0.

  explicit Numerals(const Words& words);

  bool could_be_addresses() const { return prefixed > 0 || widest >= kAddressDigits; }
  // One stray "12ab" among decimal numbers is a mistake, not a change of radix.
  bool hexadecimal() const {
    return lettered * 2 > count ||
           (lettered * 10 > count && lettered > 1 && digits >= count * kAddressDigits);
  }

  std::size_t count = 0;
  std::size_t prefixed = 0;  // With "0x".
  std::size_t lettered = 0;  // Hexadecimal for sure, with the prefix or without.
  std::size_t widest = 0;
  std::size_t digits = 0;
  std::size_t distinct = 0;
};

// Whether more than half of `items` pass `test`.
bool mostly(const auto& items, const auto& test) {
  std::size_t passed = 0;
  for (const auto& item : items) passed += test(item) ? 1 : 0;
  return passed * 2 > items.size();
}

}  // namespace faultline::reference_strings
