// The words that people put around a reference string.
#pragma once

#include <string_view>

namespace faultline::reference_strings {

// Whether the token is a word, and so neither a page, an operation nor a value that has gone missing.
bool is_prose(std::string_view token);

// "and", "then" or "to", which may stand between two pages.
bool is_connective(std::string_view token);

// "tick", which marks a timer tick in a string.
bool is_tick(std::string_view token);

// "FIFO" and the like, which the input files of many assignments hold beside the pages.
bool is_policy_name(std::string_view token);

// Whether the token may be pages that were written without spaces: "0172327103" or "cadbebabcd".
bool could_be_run_together(std::string_view token);

// Whether the line can be left out as a title, with no page being lost.
bool is_title(std::string_view line);

// The start of the line, if that introduces the pages after it, as "Reference string:" and "w =" do. If the
// line is not the `last`, it could be a setting above the string, so its words must say that it is not.
std::string_view label_of(std::string_view line, bool last);

}  // namespace faultline::reference_strings
