// The steps of detect_layout(). Each fills in more of the layout where the options leave it open, and notes
// what it assumed.
#pragma once

#include "tools/reference_strings/layout.hpp"
#include "tools/reference_strings/sample.hpp"

namespace faultline::reference_strings {

inline constexpr u64 kDefaultPageSize = 4096;

struct Detection {
  const Sample& sample;
  const ReadOptions& options;
  Layout layout;

  void note(std::string text) { layout.notes.push_back(std::move(text)); }
  // Says whether the numbers are pages or addresses, and their radix.
  void note_numbers(bool radix_is_plain);
};

// Chooses the format and its columns by the shape of the lines. A list gets no columns.
void recognise_format(Detection& detection);

// Chooses the columns by the header's names.
void read_header(Detection& detection);

void detect_table(Detection& detection);
void detect_list(Detection& detection);

// Throws std::invalid_argument, with the line's number and `text` in quotes before `cause`.
[[noreturn]] void refuse_line(u64 line, std::string_view text, std::string_view cause);

}  // namespace faultline::reference_strings
