// The words of a line of text, and what each can mean.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernel/policy/reference.hpp"

namespace faultline::reference_strings {

struct Token {
  std::string_view text;
  std::string_view gap;  // What lies between it and the token before, or the start of the line.
};

enum class Dashes : u8 { Join, Split };

// Splits at spaces, commas, brackets, quotes and the like, and stops at a comment. Dashes::Split also splits
// at
// "-" and "..". Gives the gap after the last token. The line has been through plain_text().
std::string_view split_tokens(std::string_view line, std::vector<Token>& tokens,
                              Dashes dashes = Dashes::Join);
std::vector<Token> tokens_of(std::string_view line, Dashes dashes = Dashes::Join);

// Splits as a spreadsheet does: a field may be empty, or be in quotes and hold the delimiter. Empty fields at
// the end are dropped, down to `least` fields. False if a quote is left open.
bool split_fields(std::string_view line, char delimiter, std::size_t least, std::vector<Token>& fields);

// A line that only divides others: the rule under a header, a Markdown fence, or the "*" of the LIRS traces.
bool is_divider(std::string_view line);

// Removes the first line from `text`, with its LF, CRLF or CR, and gives it without them.
std::string_view take_line(std::string_view& text);

// A number of 64 bits at most. With "0x" it is hexadecimal whatever the radix.
std::optional<u64> number_in(std::string_view token, unsigned radix);
bool has_hex_prefix(std::string_view token);
// Whether it has only the digits of `radix`, however many.
bool is_numeral(std::string_view token, unsigned radix);

// R, L, I, W, S, M or the words that they stand for.
std::optional<Reference::Kind> operation_in(std::string_view token);

// What else a table's op column may hold.
enum class Operations : u8 {
  Words,      // As above.
  Dinero,     // 0 or r, 1 or w, 2 or i for a fetch, and 3 or m for another read.
  Opcodes,    // r, w, or the name of the instruction that was fetched.
  Scsi,       // A command's code in hexadecimal, or a word.
  WriteFlag,  // 1 or true for a write.
};
std::optional<Reference::Kind> operation_in(std::string_view token, Operations operations);

// Only R, W and their words: in a list, the other letters are pages.
std::optional<Reference::Kind> mark_in(std::string_view token);

// A page of a list, apart from the mark that it carries: "W3", "3w", "3*" or plain "3".
struct MarkedPage {
  std::string_view page;
  Reference::Kind kind;
};
MarkedPage without_mark(std::string_view token);

// A letter with up to seven digits after it, such as "A" or "p12", packed in lower case into an id.
std::optional<PageId> page_name_in(std::string_view token);
std::string name_packed_in(PageId page, bool upper_case);

// "==123== ..." and "--123-- ...", which are valgrind's own.
bool is_valgrind_line(std::string_view line);

}  // namespace faultline::reference_strings
