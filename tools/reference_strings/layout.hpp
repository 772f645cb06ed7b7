// Works out from its first lines how a text trace is laid out.
#pragma once

#include "tools/reference_strings/reader.hpp"
#include "tools/reference_strings/tokens.hpp"

namespace faultline::reference_strings {

// Where a list puts an R or a W that stands alone.
enum class LooseMarks : u8 { None, Before, After };

struct Layout {
  Format format = Format::Pages;
  unsigned radix = 10;
  u64 page_size = 0;  // 0 when the input has pages, not addresses.
  u64 header_lines = 0;
  u64 label_line = 0;  // It starts with label_bytes of words, such as "Reference string:".
  std::size_t label_bytes = 0;

  bool names = false;  // Pages are letters.
  bool upper_case = false;
  bool processes = false;        // Each has its own pages.
  bool named_processes = false;  // They are not plain numbers.
  bool lengths = false;          // A record may cover several pages.

  // A table has one record a line.
  std::vector<Column> columns;
  char delimiter = 0;  // With none, any run of separators ends a column.
  Operations operations = Operations::Words;
  bool needs_last_column = false;  // Otherwise it may be missing, if it is one to skip.
  bool skips_any_text = false;     // Otherwise a skipped column must hold a number.
  bool skips_the_rest = false;     // Anything may follow the last column.
  bool foreign_lines = false;      // A program's own output may come between the lines.

  // A list has no columns.
  bool many_a_line = false;
  bool ticks = false;            // The word "tick" may stand among the pages.
  bool run_together = false;     // Each character is a page.
  bool dashes_separate = false;  // Otherwise a dash makes a range.
  LooseMarks loose_marks = LooseMarks::None;

  std::vector<std::string> notes;  // What was assumed.
};

// `text` is the first lines of the input, or if `whole` all of it. The majority of them decides, so that a
// bad line is an error and not a format. Throws std::invalid_argument if they can be read in two ways.
Layout detect_layout(std::string_view text, bool whole, const ReadOptions& options);

}  // namespace faultline::reference_strings
