// Works out from its first lines how a text trace is laid out.
#pragma once

#include "tools/strings/reader.hpp"

namespace faultline::strings {

// Where a list puts an R or a W that stands alone.
enum class LooseMarks : u8 { None, Before, After };

struct Layout {
  Format format = Format::Pages;
  unsigned radix = 10;
  u64 page_size = 0;  // 0 when the input has pages, not addresses.
  u64 header_lines = 0;

  // A table has one reference a line.
  std::vector<Column> columns;
  bool needs_last_column = false;  // Otherwise it may be missing, if it is one to skip.
  bool skips_any_text = false;     // Otherwise a skipped column must hold a number.
  bool foreign_lines = false;      // A program's own output may come between the lines.

  // A list has no columns.
  bool many_a_line = false;
  bool looks_like_columns = false;  // Then it is refused until the user says which it is.
  bool names = false;               // Pages are letters.
  bool upper_case = false;
  LooseMarks loose_marks = LooseMarks::None;

  std::vector<std::string> notes;  // What was assumed.
};

// `sample` is whole lines. The majority of them decides, so that a bad line is an error and not a format.
Layout detect_layout(std::string_view sample, const ReadOptions& options);

}  // namespace faultline::strings
