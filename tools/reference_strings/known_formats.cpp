// Tells the formats apart by the shape of their lines.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <span>
#include <utility>

#include "tools/reference_strings/detection.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

constexpr u64 kWidestAccess = 64;  // In bytes.

std::vector<u64> numbers_in(const Words& words, unsigned radix) {
  std::vector<u64> numbers;
  for (const std::string_view word : words) {
    if (const auto number = number_in(word, radix)) numbers.push_back(*number);
  }
  return numbers;
}

class Recogniser {
 public:
  explicit Recogniser(Detection& detection)
      : detection_(detection),
        sample_(detection.sample),
        options_(detection.options),
        layout_(detection.layout) {}

  void recognise() {
    layout_.format = options_.format ? *options_.format : guess_format();
    layout_.columns = options_.columns.empty() ? columns_of_format() : options_.columns;
    if (layout_.format == Format::Dinero) layout_.operations = Operations::Dinero;
    if (layout_.format == Format::DynamoRio) layout_.operations = Operations::Opcodes;
    layout_.skips_the_rest = layout_.format == Format::Dinero || layout_.format == Format::DynamoRio ||
                             layout_.format == Format::Spc;
    layout_.foreign_lines = sample_.valgrind || options_.format == Format::Lackey;
    layout_.needs_last_column = sample_.valgrind && shape_ == "onn";
    layout_.skips_any_text = !options_.columns.empty() || is_block_trace();
    if (layout_.skips_any_text) layout_.delimiter = delimiter_of(sample_, layout_.columns.size());
    if (!options_.columns.empty() || layout_.columns.empty()) return;
    if (!options_.format && layout_.format <= Format::PidAddressOp && !sample_.valgrind) check_columns();
    note_columns();
  }

 private:
  bool is_block_trace() const { return layout_.format == Format::Msr || layout_.format == Format::Spc; }
  Numerals numerals_in(std::size_t column) const { return Numerals(column_of(sample_, column)); }
  bool most_rows(const auto& test) const {
    return mostly(sample_.rows, [&](const Row& row) { return test(row.tokens); });
  }

  bool has_addresses(std::size_t column) const {
    return (options_.page_size && several_) || numerals_in(column).could_be_addresses();
  }

  // Pages stands for any list here: detect_list() tells pages from addresses.
  Format guess_format() const {
    if (sample_.valgrind) return Format::Lackey;
    if (const auto format = options_.columns.empty() ? published_format() : std::nullopt) return *format;
    if (shape_ == "on" || shape_ == "onn" || has_stored_data()) {
      const Format format = format_by_operations();
      const bool table = format != Format::OpAddress || (shape_ != "on" && several_) || has_addresses(1);
      return table ? format : Format::Pages;
    }
    if (shape_ == "no" && has_addresses(0)) return Format::AddressOp;
    if (shape_ == "non" && (several_ || has_addresses(0))) return Format::AddressOp;
    if (shape_ == "nno" && (several_ || has_addresses(1))) return Format::PidAddressOp;
    return Format::Pages;
  }

  std::optional<Format> published_format() const {
    using Tokens = const std::vector<Token>&;
    if (most_rows([](Tokens row) {
          return row.size() >= 3 && has_hex_prefix(row[0].text) && row[1].gap.starts_with(':') &&
                 is_numeral(row[1].text, 10) && row[2].gap.starts_with(',');
        }))
      return Format::DynamoRio;
    if (most_rows([](Tokens row) {
          return row.size() == 7 && !is_numeral(row[1].text, 10) && row[3].text.size() > 1 &&
                 mark_in(row[3].text);
        }))
      return Format::Msr;
    if (most_rows([](Tokens row) {
          return row.size() >= 5 && is_numeral(row[0].text, 10) && mark_in(row[3].text) &&
                 number_in(row[2].text, 10).value_or(1) % kSectorBytes == 0 &&
                 row[4].text.find('.') != std::string_view::npos;
        }))
      return Format::Spc;
    if (is_dinero() || is_extended_dinero()) return Format::Dinero;
    if (is_arc()) return Format::Arc;
    return std::nullopt;
  }

  // The labels could be process ids, so there must be fetches too, in a form that is Dinero's.
  bool is_dinero() const {
    const Words labels = column_of(sample_, 0);
    const auto is_label = [](std::string_view word) {
      return word.size() == 1 && word >= "0" && word <= "2";
    };
    const auto others = static_cast<std::size_t>(labels.size() - std::ranges::count_if(labels, is_label));
    const Numerals addresses = numerals_in(1);
    if (!several_ || (shape_ != "nn" && shape_ != "nnn") || others * 50 > labels.size() ||
        addresses.lettered == 0 || !addresses.could_be_addresses())
      return false;
    std::vector<u64> steps;
    u64 last = 0;
    for (const Row& row : sample_.rows) {
      if (row.tokens.size() < 2 || row.tokens[0].text != "2") continue;
      const u64 address = number_in(row.tokens[1].text, 16).value_or(0);
      steps.push_back(address - std::exchange(last, address));
    }
    if (steps.empty()) return false;
    return mostly(std::span(steps).subspan(1), [](u64 step) { return step > 0 && step < 16; }) ||
           (shape_ == "nn" && addresses.prefixed == 0 && std::ranges::count(labels, "0") > 0);
  }

  bool is_extended_dinero() const {
    const Words labels = column_of(sample_, 0);
    const auto is_size = [](u64 size) { return size > 0 && size <= kWidestAccess; };
    return shape_ == "onn" && std::ranges::count(labels, "i") > 0 &&
           std::ranges::count(labels, "r") + std::ranges::count(labels, "w") > 0 &&
           std::ranges::all_of(numbers_in(column_of(sample_, 2), 16), is_size);
  }

  // The third column is always 0, and the fourth is 0 or counts the requests.
  bool is_arc() const {
    if (!several_ || shape_ != "nnnn") return false;
    const std::vector<u64> requests = numbers_in(column_of(sample_, 3), 10);
    const auto is_zero = [](std::string_view word) { return word == "0"; };
    const auto jumps = [](u64 before, u64 after) { return after != before + 1; };
    return std::ranges::none_of(column_of(sample_, 1), is_zero) &&
           std::ranges::all_of(column_of(sample_, 2), is_zero) &&
           (std::ranges::all_of(column_of(sample_, 3), is_zero) ||
            (std::ranges::adjacent_find(requests, jumps) == requests.end() &&
             (sample_.rows.size() > 2 || numerals_in(0).widest > 1)));
  }

  // As in "store 0x1a25bb 4 c77eaabb": an address, a size and, for a store, what was stored.
  bool has_stored_data() const {
    const auto has_data = [](const Row& row) { return shape_of(row) == "onnn"; };
    const auto is_size = [](u64 size) { return std::has_single_bit(size) && size <= kWidestAccess; };
    return !sample_.valgrind && (shape_ == "onn" || shape_ == "onnn") &&
           std::ranges::any_of(sample_.rows, has_data) && numerals_in(1).could_be_addresses() &&
           std::ranges::all_of(numbers_in(column_of(sample_, 2), 10), is_size);
  }

  // Tells apart the formats whose lines start with an operation.
  Format format_by_operations() const {
    std::string letters;
    for (const std::string_view word : column_of(sample_, 0)) {
      if (operation_in(word)) letters += lower_case(word)[0];
    }
    if (letters.find_first_of("rw") != std::string::npos) return Format::OpAddress;
    if (!several_ && !numerals_in(1).could_be_addresses()) return Format::OpAddress;
    const std::vector<Token>& first = sample_.rows[0].tokens;
    const bool sized = shape_ == "onn" && first.size() == 3 && first[2].gap.starts_with(',');
    const bool lackey =
        letters.find_first_of("im") != std::string::npos || (sized && !has_hex_prefix(first[1].text));
    return lackey ? Format::Lackey : Format::LoadStore;
  }

  std::vector<Column> columns_of_format() const {
    using enum Column;
    switch (layout_.format) {
      case Format::OpAddress:
      case Format::LoadStore:
      case Format::Lackey:
        return has_stored_data() ? std::vector{Op, Address, Size, Skip} : std::vector{Op, Address, Skip};
      case Format::AddressOp:
        if (shape_ != "non") return {Address, Op};
        if (!numerals_in(2).could_be_addresses()) return {Address, Op, Skip};
        return {numerals_in(0).prefixed > 0 ? Skip : Pid, Op, Address};
      case Format::PidAddressOp:
        return {Pid, Address, Op};
      case Format::Dinero:
        return shape_.starts_with("on") ? std::vector{Op, Address, Size} : std::vector{Op, Address};
      case Format::Arc:
        return {Page, Count, Skip, Skip};
      case Format::DynamoRio:
        return {Address, Size, Op};
      case Format::Msr:
        return {Skip, Pid, Pid, Op, Address, Size, Skip};
      case Format::Spc:
        return {Pid, Sector, Size, Op, Skip};
      default:
        return {};
    }
  }

  // Three columns with an operation among them come in many orders. Refuses what does not fit the one
  // guessed.
  void check_columns() const {
    if (shape_.size() != 3) return;
    const auto& columns = layout_.columns;
    const std::size_t address = std::ranges::find(columns, Column::Address) - columns.begin();
    const std::size_t other = shape_.find('n') == address ? shape_.rfind('n') : shape_.find('n');
    const Numerals beside = numerals_in(other);
    const Numerals addresses = numerals_in(address);
    const bool swapped =
        beside.lettered > 0 && beside.could_be_addresses() && !addresses.could_be_addresses();
    const bool by_letters = layout_.format == Format::Lackey || layout_.format == Format::LoadStore;
    const std::vector<u64> ids = numbers_in(column_of(sample_, 0), 10);
    const bool counts_up = columns[0] == Column::Pid && ids.size() >= 4 && std::ranges::is_sorted(ids) &&
                           numerals_in(0).distinct * 4 > ids.size() * 3;
    if (!counts_up && !swapped && (by_letters || has_addresses(address))) return;
    std::vector<std::string> names(3, "op");
    names[address] = "address";
    names[other] = counts_up ? "skip" : "pid";
    if (swapped) std::swap(names[address], names[other]);
    if (!swapped && !has_addresses(address)) names[address] = "page";
    refuse_line(
        sample_.rows[0].line, sample_.rows[0].text,
        fmt::format("has columns with no names{}: say what they hold, as in --columns {} (a number may also "
                    "be a size, or one to skip)",
                    counts_up ? ", and the first may be a time or a process id" : "", fmt::join(names, ",")));
  }

  std::string description() const {
    switch (layout_.format) {
      case Format::Dinero:
        return "Read as a Dinero trace, in which 0 or r reads, 1 or w writes, and 2 or i fetches an "
               "instruction.";
      case Format::Arc:
        return "Read as an ARC trace: a first block and a number of blocks, each of which is a page.";
      case Format::DynamoRio:
        return "Read as DynamoRIO's memtrace, in which an instruction's name is a fetch.";
      case Format::Msr:
        return "Read as an MSR Cambridge block trace, in which each disk has its own pages.";
      case Format::Spc:
        return "Read as an SPC block trace, in which each unit has its own pages.";
      default:
        return "";
    }
  }

  void note_columns() {
    const auto& columns = layout_.columns;
    if (const std::string text = description(); !text.empty()) return detection_.note(text);
    if (columns[0] == Column::Pid) {
      detection_.note(
          "The first column was taken as a process id, and each process has its own pages (--columns changes "
          "that).");
    } else if (columns[0] == Column::Skip) {
      detection_.note("The first column was ignored (--columns changes that).");
    } else if (columns.size() == 4) {
      detection_.note(
          "The third column was taken as a size, and the fourth was ignored (--columns changes that).");
    } else if (shape_.size() == 3 && layout_.format == Format::Lackey) {
      detection_.note(
          "An access counts for the page of its first byte (--columns op,address,size counts every page that "
          "it "
          "covers).");
    } else if (shape_.size() == 3) {
      detection_.note(
          fmt::format("The third column was ignored. If it is a process id, pass --columns {0},{1},pid, and "
                      "if it is a length "
                      "in bytes, --columns {0},{1},size.",
                      name_of(columns[0]), name_of(columns[1])));
    }
  }

  Detection& detection_;
  const Sample& sample_;
  const ReadOptions& options_;
  Layout& layout_;
  const std::string shape_ = commonest_shape(sample_);
  const bool several_ = sample_.rows.size() > 1;
};

}  // namespace

void recognise_format(Detection& detection) { Recogniser(detection).recognise(); }

}  // namespace faultline::reference_strings
