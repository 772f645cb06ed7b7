// Small jobs on text, among them keeping a user's text as text wherever it is shown.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace faultline {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);  // ASCII letters only, whatever the locale.
std::vector<std::string> split(std::string_view text, char separator);  // Keeps empty pieces.
std::string join(const std::vector<std::string>& pieces, std::string_view separator);
std::string replace_each(std::string_view text, char unwanted, std::string_view replacement);

// One harmless line: control characters, direction overrides and invalid UTF-8 become \n, \x1b and the like.
std::string escape_terminal(std::string_view text);

// The same in single quotes and cut to a readable length, for an error message.
std::string in_quotes(std::string_view text);

// One CSV field. Text that a spreadsheet would take for a formula gets a leading apostrophe.
std::string escape_csv(std::string_view text);

// Safe between tags and in a quoted attribute.
std::string escape_html(std::string_view text);

// One word of a POSIX shell's command line, quoted only if it must be.
std::string escape_shell(std::string_view text);

}  // namespace faultline
