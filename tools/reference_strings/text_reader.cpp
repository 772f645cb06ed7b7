#include "tools/reference_strings/text_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/record.hpp"

namespace faultline::reference_strings {
namespace {

constexpr std::size_t kSampleBytes = std::size_t{32} << 10;
constexpr std::size_t kLongestLine = std::size_t{64} << 20;
constexpr const char* kBinaryData = "binary data in no known format";

// The start of the input, cut where it splits no line or, failing that, no number.
std::string_view sample_from(Input& input) {
  const std::string_view start = input.at_least(kSampleBytes).substr(0, kSampleBytes);
  if (start.size() < kSampleBytes) return start;
  const std::size_t line_end = start.find_last_of("\r\n");
  const bool has_lines = line_end != std::string_view::npos && line_end > kSampleBytes / 2;
  return start.substr(0, has_lines ? line_end : start.find_last_of(" \t,;"));
}

Layout layout_of(Input& input, const ReadOptions& options) {
  const std::string_view sample = sample_from(input);
  try {
    return detect_layout(sample, input.window().size() < kSampleBytes, options);
  } catch (const std::invalid_argument& cause) {
    input.fail(sample.find('\0') == std::string_view::npos ? cause.what() : kBinaryData);
  }
}

// Takes the first page off a record that covers one or more.
Record take_first_page(Record& record, u64 page_size) {
  const Record first{record.number, record.process, record.kind};
  const u64 step = page_size == 0 ? 1 : std::min<u64>(record.length, page_size - record.number % page_size);
  record.number = record.descends ? record.number - step : record.number + step;
  record.length -= step;
  return first;
}

class TextReader final : public Reader {
 public:
  TextReader(Input input, const ReadOptions& options)
      : input_(std::move(input)),
        layout_(layout_of(input_, options)),
        address_mask_(layout_.page_size == 0 ? ~u64{0}
                                             : ~u64{0} >> (64 - options.address_bits.value_or(64))) {}

  std::span<const Reference> next() override {
    try {
      batch_ = layout_.lengths ? single_pages() : parse_batch();
      return references_of(batch_);
    } catch (const std::invalid_argument& cause) {
      input_.fail(fmt::format("line {}: {}", line_, cause.what()));
    }
  }

  Format format() const override { return layout_.format; }
  bool has_ticks() const override { return layout_.ticks; }
  bool is_hexadecimal() const override { return layout_.radix == 16; }
  bool has_page_numbers() const override { return !layout_.names && !layout_.processes; }

  std::vector<std::string> notes() const override {
    std::vector<std::string> notes = layout_.notes;
    if (foreign_lines_ > 0) {
      notes.push_back(fmt::format("Lines skipped as the program's own output: {}, the first being line {}.",
                                  foreign_lines_, first_foreign_line_));
    }
    if (empty_requests_ > 0)
      notes.push_back(fmt::format("Requests of length 0 were skipped: {}.", empty_requests_));
    return notes;
  }

  std::string label(PageId page) const override {
    const u64 number = layout_.processes ? processes_.page_of(page) : page.value;
    const std::string text = layout_.names         ? name_packed_in(PageId(number), layout_.upper_case)
                             : layout_.radix == 16 ? fmt::format("{:#x}", number)
                                                   : std::to_string(number);
    const auto process = process_of(page);
    return process ? *process + '/' + text : text;
  }

  std::optional<std::string> process_of(PageId page) const override {
    if (!layout_.processes) return std::nullopt;
    const u64 process = processes_.process_of(page);
    return layout_.named_processes ? process_names_.name_of(process) : std::to_string(process);
  }

  std::optional<PageId> page_labelled(std::string_view text) override {
    const std::size_t slash = text.rfind('/');
    if (layout_.processes != (slash != std::string_view::npos)) return std::nullopt;
    const std::string_view last = text.substr(slash + 1);
    const auto number = number_in(last, layout_.radix);
    const auto page = layout_.names ? page_name_in(last)
                      : number      ? std::optional(PageId(*number))
                                    : std::nullopt;
    if (!page || !layout_.processes) return page;
    const std::string_view first = text.substr(0, slash);
    const auto process = layout_.named_processes ? process_names_.number_of(first) : number_in(first, 10);
    if (!process || *process >= kProcessIdLimit) return std::nullopt;
    return processes_.id_of(*process, page->value);
  }

  std::optional<Place> place(std::size_t index) const override {
    if (layout_.page_size == 0) return std::nullopt;
    const Record& record = batch_[index];
    return Place{layout_.processes ? std::optional(record.process) : std::nullopt,
                 record.number & address_mask_};
  }

 private:
  // A batch with a record for each page that the parsed records cover.
  std::span<const Record> single_pages() {
    pages_.clear();
    while (pages_.size() < kBatch) {
      if (unexpanded_.empty()) {
        unexpanded_ = parse_batch();
        if (unexpanded_.empty()) break;
        empty_requests_ += std::ranges::count(unexpanded_, 0U, &Record::length);
      }
      if (unexpanded_[0].length > 0) pages_.push_back(take_first_page(unexpanded_[0], layout_.page_size));
      if (unexpanded_[0].length == 0) unexpanded_ = unexpanded_.subspan(1);
    }
    return pages_;
  }

  std::span<Record> parse_batch() {
    std::size_t count = 0;
    while (count < kBatch && (!lines_.empty() || load_lines())) {
      if (line_ >= layout_.header_lines) {
        const std::size_t regular =
            parse_regular_lines(layout_, lines_, std::span(records_).subspan(count, kBatch - count));
        count += regular;
        line_ += regular;
        if (count == kBatch || lines_.empty()) continue;
      }
      parse_irregular_line();
      if (records_.size() < count + irregular_.size()) records_.resize(count + irregular_.size());
      std::ranges::copy(irregular_, records_.data() + count);
      count += irregular_.size();
    }
    return {records_.data(), count};
  }

  // Points lines_ at the next whole lines. False at the end.
  bool load_lines() {
    for (std::size_t searched = 0;;) {
      const std::string_view window = input_.window();
      // A CR at the very end may be half of a CRLF.
      const std::size_t usable = window.size() - (window.ends_with('\r') ? 1 : 0);
      const std::size_t end = window.substr(searched, usable - searched).find_last_of("\r\n");
      if (end != std::string_view::npos) {
        lines_ = window.substr(0, searched + end + 1);
        input_.consume(lines_.size());
        return true;
      }
      if (window.size() > kLongestLine) input_.fail(fmt::format("line {}: longer than 64 MiB", line_ + 1));
      if (!input_.extend()) return load_last_line();
      searched = usable;
    }
  }

  bool load_last_line() {
    if (input_.window().empty()) return false;
    last_line_ = std::string(input_.window()) + '\n' + std::string(Input::kPadding, '\0');
    lines_ = std::string_view(last_line_).substr(0, last_line_.size() - Input::kPadding);
    input_.consume(input_.window().size());
    return true;
  }

  void parse_irregular_line() {
    irregular_.clear();
    std::string_view line = take_line(lines_);
    if (!is_ascii(line)) line = plain_line_ = plain_text(line);
    if (++line_ <= layout_.header_lines || is_valgrind_line(line)) return;
    if (line_ == layout_.label_line) line.remove_prefix(layout_.label_bytes);
    try {
      parser_.parse(line, irregular_);
    } catch (const std::invalid_argument& cause) {
      if (layout_.foreign_lines) return skip_foreign_line(line);
      if (line.find('\0') != std::string_view::npos) throw std::invalid_argument(kBinaryData);
      if (layout_.format != Format::Lackey) throw;
      throw std::invalid_argument(
          fmt::format("{} (--format lackey skips a program's own output)", cause.what()));
    }
  }

  // Output that ends with no line break has lackey's next line stuck to it.
  void skip_foreign_line(std::string_view line) {
    if (foreign_lines_++ == 0) first_foreign_line_ = line_;
    const std::size_t space = line.rfind(' ');
    if (space == std::string_view::npos || space < 2) return;
    const std::string_view prefix = line.substr(space - 2, 3);
    if (prefix != "I  " && prefix != " L " && prefix != " S " && prefix != " M ") return;
    const std::vector<Token> tokens = tokens_of(line.substr(space - 2));
    const bool whole_line = space == 2 && line.find(',') != std::string_view::npos;
    if (whole_line ||
        (tokens.size() == 3 && number_in(tokens[1].text, 16) && number_in(tokens[2].text, 10))) {
      parser_.parse(line.substr(space - 2), irregular_);
    }
  }

  std::span<const Reference> references_of(std::span<const Record> records) {
    if (references_.size() < records.size()) references_.resize(records.size());
    const std::span<Reference> references(references_.data(), records.size());
    const u64 page_size = std::max<u64>(layout_.page_size, 1);
    const bool shifts = std::has_single_bit(page_size);
    const int shift = std::countr_zero(page_size);
    const bool has_processes = layout_.processes;
    for (std::size_t i = 0; i < records.size(); ++i) {
      const u64 address = records[i].number & address_mask_;
      const u64 page = shifts ? address >> shift : address / page_size;
      references[i] = {has_processes ? processes_.id_of(records[i].process, page) : PageId(page),
                       records[i].kind};
    }
    return references;
  }

  Input input_;
  const Layout layout_;
  const u64 address_mask_;
  ProcessPages processes_;
  ProcessNames process_names_;
  LineParser parser_{layout_, process_names_};

  std::string_view lines_;  // Whole lines that are yet to be parsed, in the input's window or in last_line_.
  std::string last_line_;
  u64 line_ = 0;  // The number of the last line that was taken.
  u64 foreign_lines_ = 0;
  u64 first_foreign_line_ = 0;
  u64 empty_requests_ = 0;

  std::string plain_line_;
  std::vector<Record> irregular_;
  std::vector<Record> records_ = std::vector<Record>(kBatch);
  std::span<Record> unexpanded_;  // What single_pages() has yet to take of records_.
  std::vector<Record> pages_;
  std::span<const Record> batch_;  // In records_ or pages_.
  std::vector<Reference> references_;
};

}  // namespace

std::unique_ptr<Reader> read_text(Input input, const ReadOptions& options) {
  return std::make_unique<TextReader>(std::move(input), options);
}

}  // namespace faultline::reference_strings
