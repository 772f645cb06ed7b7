// A table whose header names its columns.
#include <fmt/format.h>

#include <algorithm>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/column_names.hpp"
#include "tools/reference_strings/detection.hpp"

namespace faultline::reference_strings {
namespace {

class HeaderReader {
 public:
  explicit HeaderReader(Detection& detection)
      : detection_(detection), sample_(detection.sample), layout_(detection.layout), names_(sample_.names) {}

  void read() {
    if (!find_columns()) return recognise_format(detection_);
    layout_.columns.assign(names_.size(), Column::Skip);
    take_location();
    for (std::size_t i = 0; i < names_.size(); ++i) take_other(i);
    if (!has(Column::Op)) find_operations();
    layout_.format = has(Column::Page) ? Format::Pages : Format::Addresses;
    layout_.skips_any_text = true;
    note_columns();
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_line(sample_.header_lines > 0 ? sample_.header_lines : sample_.rows[0].line - 1,
                fmt::to_string(fmt::join(names_, ",")), cause);
  }

  bool has(Column column) const { return std::ranges::count(layout_.columns, column) > 0; }
  Words values(std::size_t index) const { return column_of(sample_, index, layout_.delimiter); }

  // Matches the rows with the names. False if the header turns out to be a title.
  bool find_columns() {
    layout_.delimiter = delimiter_of(sample_, names_.size());
    if (layout_.delimiter != 0) return true;
    std::erase(names_, "");
    const auto fills = [&](const Row& row) { return row.tokens.size() == names_.size(); };
    const auto overflows = [&](const Row& row) { return row.tokens.size() > names_.size(); };
    layout_.needs_last_column = std::ranges::all_of(sample_.rows, fills);
    if (names_.size() > 1 && std::ranges::any_of(sample_.rows, fills) && !mostly(sample_.rows, overflows))
      return true;
    layout_.needs_last_column = false;
    if (names_.size() == 1 ||
        !std::ranges::all_of(names_, [](auto name) { return meaning_of(name).has_value(); }) ||
        mostly(sample_.rows, [](const Row& row) { return row.tokens.size() == 1; }))
      return false;
    refuse(fmt::format(
        "names {} columns, but line {} has {}: say what they hold, as in --columns skip,op,address",
        names_.size(), sample_.rows[0].line, sample_.rows[0].tokens.size()));
  }

  void take_location() {
    std::vector<Meaning> meanings;
    for (const std::string_view name : names_) meanings.push_back(meaning_of(name).value_or(Meaning::Other));
    const ReadOptions& options = detection_.options;
    const bool wants_addresses = options.page_size || options.format == Format::Addresses;
    auto best = wants_addresses ? std::ranges::find(meanings, Meaning::Address) : meanings.end();
    if (best == meanings.end()) best = std::ranges::min_element(meanings);
    location_ = *best;
    const auto is_unknown = [](std::string_view name) { return !name.empty() && !meaning_of(name); };
    if (std::ranges::count(meanings, location_) > 1 ||
        (location_ == Meaning::Reference && std::ranges::any_of(names_, is_unknown)))
      refuse("does not say which column holds the pages: name them, as in --columns skip,page");
    const bool addresses = options.format ? options.format == Format::Addresses
                                          : location_ == Meaning::Address || location_ == Meaning::Offset ||
                                                (location_ == Meaning::Reference && options.page_size);
    layout_.columns[best - meanings.begin()] = location_ == Meaning::Sector && !options.format
                                                   ? Column::Sector
                                               : addresses ? Column::Address
                                                           : Column::Page;
  }

  void take_other(std::size_t index) {
    const Meaning meaning = meaning_of(names_[index]).value_or(Meaning::Other);
    Column& column = layout_.columns[index];
    if (meaning == Meaning::Process) column = Column::Pid;
    if ((meaning == Meaning::Operation || meaning == Meaning::WriteFlag) && !has(Column::Op)) {
      column = Column::Op;
      if (has(Column::Sector)) layout_.operations = Operations::Scsi;
      if (meaning == Meaning::WriteFlag) layout_.operations = Operations::WriteFlag;
    }
    if (meaning >= Meaning::Size && meaning <= Meaning::Tally) column = length_column(meaning, index);
  }

  Column length_column(Meaning meaning, std::size_t index) const {
    // A cache's object is one page, whatever its size.
    if (has(Column::Page) && location_ != Meaning::Block && meaning == Meaning::Size) return Column::Skip;
    const auto is_whole_sectors = [](auto value) {
      return number_in(value, 10).value_or(0) % kSectorBytes == 0;
    };
    if (!has(Column::Size) && !has(Column::Count)) {
      if (meaning == Meaning::Count && !has(Column::Address)) return Column::Count;
      const bool may_be_bytes = meaning == Meaning::Size || meaning == Meaning::Length;
      if (may_be_bytes && has(Column::Address)) return Column::Size;
      if (may_be_bytes && has(Column::Sector) && std::ranges::all_of(values(index), is_whole_sectors))
        return Column::Size;
    }
    refuse(
        fmt::format("does not give the unit of {}: name each column with --columns, where 'size' is in "
                    "bytes, 'count' is in pages or sectors, and 'skip' is ignored",
                    excerpt(names_[index])));
  }

  // A column of R and W is the operation, whatever it is called.
  void find_operations() {
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (layout_.columns[i] != Column::Skip) continue;
      if (!mostly(values(i), [](std::string_view value) { return operation_in(value).has_value(); }))
        continue;
      layout_.columns[i] = Column::Op;
      return;
    }
  }

  void note_columns() {
    std::vector<std::string> columns;
    std::vector<std::string> ignored;
    for (std::size_t i = 0; i < names_.size(); ++i) {
      columns.push_back(name_of(layout_.columns[i]));
      if (layout_.columns[i] == Column::Skip && !names_[i].empty()) ignored.push_back(excerpt(names_[i]));
    }
    detection_.note(fmt::format("The header was read as --columns {}{}{}.", fmt::join(columns, ","),
                                ignored.empty() ? "" : ", which ignores ", fmt::join(ignored, ", ")));
  }

  Detection& detection_;
  const Sample& sample_;
  Layout& layout_;
  Words names_;
  Meaning location_ = Meaning::Page;
};

}  // namespace

void read_header(Detection& detection) { HeaderReader(detection).read(); }

}  // namespace faultline::reference_strings
