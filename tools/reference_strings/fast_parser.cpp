// The fast path of the text parser. It finds the end of a number and its value with no branch for each digit.
#include <array>
#include <bit>
#include <cstring>

#include "tools/reference_strings/record.hpp"
#include "tools/support/sixteen_bytes.hpp"

namespace faultline::reference_strings {
namespace {

constexpr u8 kNoOperation = 0xff;
using OperationTable = std::array<u8, 256>;

constexpr OperationTable operation_table(std::string_view reads, std::string_view writes) {
  OperationTable table{};
  table.fill(kNoOperation);
  for (const char c : reads) table[static_cast<u8>(c)] = static_cast<u8>(Reference::Kind::Read);
  for (const char c : writes) table[static_cast<u8>(c)] = static_cast<u8>(Reference::Kind::Write);
  return table;
}

constexpr OperationTable kLetterOperations = operation_table("RrLlIi", "WwSsMm");
constexpr OperationTable kDineroOperations = operation_table("023", "1");

// How a table writes its values.
struct Notation {
  explicit Notation(const Layout& layout)
      : operations(layout.operations == Operations::Dinero ? kDineroOperations : kLetterOperations),
        hexadecimal(layout.radix == 16) {}

  const OperationTable& operations;
  bool hexadecimal;
};

constexpr auto kGaps = [] {
  std::array<bool, 256> table{};
  for (const char c : std::string_view(" \t,;")) table[static_cast<u8>(c)] = true;
  return table;
}();

inline SixteenBytes bytes_between(SixteenBytes bytes, signed char first, signed char last) {
  return (bytes > static_cast<signed char>(first - 1)) & (bytes < static_cast<signed char>(last + 1));
}

// Sixteen digits of four bits, the most significant first.
inline u64 joined_nibbles(SixteenBytes nibbles) {
  using Pairs [[gnu::vector_size(16)]] = u16;
  using Joined [[gnu::vector_size(8)]] = u8;
  const auto pairs = Pairs(nibbles);
  return __builtin_bswap64(std::bit_cast<u64>(__builtin_convertvector(pairs << 4 | pairs >> 8, Joined)));
}

// The value of 1 to 8 decimal digits: neighbours are merged into pairs, fours and then all eight.
inline u64 decimal_value(const char* digits, unsigned count) {
  u64 word = 0;
  std::memcpy(&word, digits, sizeof word);
  word = (word << (64 - 8 * count)) & 0x0f0f0f0f0f0f0f0f;
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  return (word * 10000 + (word >> 32)) & 0xffffffff;
}

// How many letters follow the first, if `word` starts with an operation that is spelled out.
std::size_t rest_of_operation(const char* word) {
  for (const std::string_view name : {"read", "write", "load", "store"}) {
    if ((word[0] | 0x20) == name[0] && std::string_view(word + 1, name.size() - 1) == name.substr(1))
      return name.size() - 1;
  }
  return 0;
}

// Each step moves past what it takes, and is false if that is not there.
class Cursor {
 public:
  explicit Cursor(const char* at) : at_(at) {}
  const char* at() const { return at_; }

  bool gap() {
    const char* const start = at_;
    while (kGaps[static_cast<u8>(*at_)]) ++at_;
    return at_ != start;
  }

  bool line_break() {
    at_ += at_[0] == '\r' && at_[1] == '\n' ? 1 : 0;
    if (*at_ != '\n') return false;
    ++at_;
    return true;
  }

  bool delimiter(char wanted) {
    if (*at_ != wanted) return false;
    for (++at_; *at_ == ' ';) ++at_;
    return true;
  }

  // A time or some other figure, which may be empty.
  bool figure() {
    while (*at_ >= '-' && *at_ <= ':') ++at_;
    return true;
  }

  bool operation(const OperationTable& operations, Reference::Kind& kind) {
    const u8 code = operations[static_cast<u8>(*at_)];
    if (code == kNoOperation) return false;
    kind = static_cast<Reference::Kind>(code);
    if (*++at_ >= 'a') [[unlikely]]
      at_ += rest_of_operation(at_ - 1);
    return true;
  }

  bool decimal(u64& value) {
    const unsigned count = leading_run(bytes_between(sixteen_bytes_at(at_), '0', '9'));
    if (count == 0) return false;
    value = count <= 8 ? decimal_value(at_, count)
                       : decimal_value(at_, count - 8) * 100'000'000 + decimal_value(at_ + count - 8, 8);
    at_ += count;
    return true;
  }

  bool hexadecimal(u64& value) {
    if (std::memcmp(at_, "0x", 2) == 0) at_ += 2;
    const SixteenBytes bytes = sixteen_bytes_at(at_);
    const SixteenBytes letters = bytes_between(bytes | 0x20, 'a', 'f');
    const unsigned count = leading_run(letters | bytes_between(bytes, '0', '9'));
    if (count == 0) return false;
    value = joined_nibbles((bytes & 0xf) + (letters & 9)) >> (64 - 4 * count);
    at_ += count;
    return true;
  }

 private:
  const char* at_;
};

template <Column kColumn>
[[gnu::always_inline]] inline bool take_column(Cursor& cursor, Notation notation, Record& record) {
  if constexpr (kColumn == Column::Op) return cursor.operation(notation.operations, record.kind);
  if constexpr (kColumn == Column::Pid)
    return cursor.decimal(record.process) && record.process < kProcessIdLimit;
  return notation.hexadecimal ? cursor.hexadecimal(record.number) : cursor.decimal(record.number);
}

// Parses lines with the given columns, and perhaps one more number that is skipped.
template <Column kFirst, Column... kRest>
[[gnu::flatten]] std::size_t parse_lines_of(const Layout& layout, std::string_view& text,
                                            std::span<Record> records) {
  const Notation notation(layout);
  const bool skips_last = layout.columns.size() > 1 + sizeof...(kRest);
  const bool needs_last = skips_last && layout.needs_last_column;
  const char* line = text.data();
  const char* const end = line + text.size();
  std::size_t count = 0;
  for (u64 skipped = 0; count < records.size() && line < end; ++count) {
    Cursor cursor(line);
    Record& record = records[count] = {};
    cursor.gap();
    if (!take_column<kFirst>(cursor, notation, record)) break;
    if (!((cursor.gap() && take_column<kRest>(cursor, notation, record)) && ...)) break;
    const bool has_last = cursor.gap() && skips_last && cursor.decimal(skipped);
    if ((needs_last && !has_last) || !cursor.line_break()) break;
    line = cursor.at();
  }
  text = {line, end};
  return count;
}

bool take_field(Cursor& cursor, Column column, Notation notation, Record& record) {
  using enum Column;
  if (column == Skip) return cursor.figure();
  if (column == Op) return take_column<Op>(cursor, notation, record);
  if (column == Pid) return take_column<Pid>(cursor, notation, record);
  return (column == Address || column == Page) && take_column<Address>(cursor, notation, record);
}

// Parses lines of a spreadsheet's table, whose columns may be in any order.
[[gnu::flatten]] std::size_t parse_delimited_lines(const Layout& layout, std::string_view& text,
                                                   std::span<Record> records) {
  const Notation notation(layout);
  const std::span<const Column> columns = layout.columns;
  const char delimiter = layout.delimiter;
  const char* line = text.data();
  const char* const end = line + text.size();
  std::size_t count = 0;
  for (; count < records.size() && line < end; ++count) {
    Cursor cursor(line);
    Record& record = records[count] = {};
    std::size_t taken = 0;
    while (take_field(cursor, columns[taken], notation, record) && ++taken < columns.size() &&
           cursor.delimiter(delimiter)) {
    }
    if (taken < columns.size() || !cursor.line_break()) break;
    line = cursor.at();
  }
  text = {line, end};
  return count;
}

bool has_columns(const Layout& layout, std::initializer_list<Column> wanted) {
  std::span<const Column> columns = layout.columns;
  if (columns.back() == Column::Skip) columns = columns.first(columns.size() - 1);
  return std::equal(columns.begin(), columns.end(), wanted.begin(), wanted.end());
}

}  // namespace

std::size_t parse_regular_lines(const Layout& layout, std::string_view& text, std::span<Record> records) {
  using enum Column;
  if (layout.names || layout.run_together || layout.named_processes || layout.operations > Operations::Dinero)
    return 0;
  if (layout.columns.empty()) return layout.processes ? 0 : parse_lines_of<Address>(layout, text, records);
  if (layout.delimiter != 0) return parse_delimited_lines(layout, text, records);
  if (has_columns(layout, {Address, Op})) return parse_lines_of<Address, Op>(layout, text, records);
  if (has_columns(layout, {Op, Address})) return parse_lines_of<Op, Address>(layout, text, records);
  if (has_columns(layout, {Op, Address, Pid})) return parse_lines_of<Op, Address, Pid>(layout, text, records);
  if (has_columns(layout, {Pid, Address, Op})) return parse_lines_of<Pid, Address, Op>(layout, text, records);
  return 0;
}

}  // namespace faultline::reference_strings
