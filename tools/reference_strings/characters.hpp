// Characters beyond ASCII, as word processors, web pages and East Asian keyboards leave them in a string.
#pragma once

#include <string>
#include <string_view>

namespace faultline::reference_strings {

bool is_ascii(std::string_view text);

// `text` with ASCII in place of full-width characters and of unusual dashes, spaces, quotes and brackets.
// Every other character stays.
std::string plain_text(std::string_view text);

std::size_t count_characters(std::string_view text);

// The start of the user's text in quotes, for a message. A character that cannot be seen is named: <U+00AD>.
std::string excerpt(std::string_view text);

}  // namespace faultline::reference_strings
