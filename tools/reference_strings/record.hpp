// Turns lines of text into records. LineParser defines what a line means, and says what is wrong with a bad
// one. parse_regular_lines() is a fast path for the commonest layouts, which hands any other line over to it.
// Without the fast path a text trace takes six times as long to replay. A fuzz test holds the two to the same
// answers.
#pragma once

#include "tools/reference_strings/list_items.hpp"
#include "tools/reference_strings/processes.hpp"

namespace faultline::reference_strings {

struct Record {
  u64 number = 0;  // An address, a page number or a packed name.
  u64 process = 0;
  Reference::Kind kind = Reference::Kind::Read;
  bool descends = false;
  u32 length = 1;  // In bytes from an address, and otherwise in pages.
};

// Parses lines from the start of `text` into `records` until one is not regular, and gives their number.
// `text` ends with a line break, and Input::kPadding bytes after it can be loaded.
std::size_t parse_regular_lines(const Layout& layout, std::string_view& text, std::span<Record> records);

class LineParser {
 public:
  LineParser(const Layout& layout, ProcessNames& process_names)
      : layout_(layout), process_names_(process_names), splitter_(layout.loose_marks) {}

  // Appends the line's records. Throws std::invalid_argument with the cause if it is malformed.
  void parse(std::string_view line, std::vector<Record>& records);

 private:
  bool split_row(std::string_view line);
  Record parse_row();
  void parse_column(Column column, std::string_view token, Record& record);
  void parse_list(std::string_view line, std::vector<Record>& records);
  Record parse_item(const Item& item);
  void extend_to_range(std::span<const Item> items, std::size_t at, std::vector<Record>& records);

  u64 require_page(std::string_view token) const;
  u64 require_process(std::string_view token);
  u32 require_length(u64 length, std::string_view token) const;

  const Layout& layout_;
  ProcessNames& process_names_;
  ItemSplitter splitter_;
  std::vector<Token> tokens_;
  std::string process_;  // The row's pid columns, joined.
};

}  // namespace faultline::reference_strings
