#include "tools/reference_strings/layout.hpp"

#include <fmt/format.h>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/detection.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

std::string_view radix_name(unsigned radix) { return radix == 16 ? "hexadecimal" : "decimal"; }

bool header_decides(const Sample& sample, const ReadOptions& options) {
  return sample.names.size() > 1 && options.columns.empty() &&
         options.format.value_or(Format::Pages) <= Format::Addresses;
}

void note_what_precedes(Detection& detection) {
  const Sample& sample = detection.sample;
  const std::string header = excerpt(trim(sample.header));
  if (sample.header_lines == 1) detection.note(fmt::format("Line 1 was taken as a header: {}.", header));
  if (sample.header_lines > 1)
    detection.note(fmt::format("Lines 1 to {} were taken as a header, which ends with {}.",
                               sample.header_lines, header));
  if (!sample.label.empty())
    detection.note(fmt::format("{} was taken as a label.", excerpt(trim(sample.label))));
}

}  // namespace

void Detection::note_numbers(bool radix_is_plain) {
  const std::string what = layout.page_size == 0
                               ? "page numbers"
                               : fmt::format("addresses in pages of {} bytes", layout.page_size);
  const unsigned other = layout.radix == 16 ? 10 : 16;
  const std::string doubt = radix_is_plain || options.radix
                                ? ""
                                : fmt::format(" (--radix {} if they are {})", other, radix_name(other));
  note(fmt::format("Read as {} {}{}.", radix_name(layout.radix), what, doubt));
  if (layout.page_size == 0 && options.page_size) note("The page size does not apply to page numbers.");
}

void refuse_line(u64 line, std::string_view text, std::string_view cause) {
  throw std::invalid_argument(fmt::format("line {}: {} {}", line, excerpt(trim(text)), cause));
}

Layout detect_layout(std::string_view text, bool whole, const ReadOptions& options) {
  const std::string plain = plain_text(text);
  const Sample sample = sample_of(plain, whole, !options.columns.empty());
  Detection detection{sample, options, {.header_lines = sample.header_lines}};
  if (!sample.label.empty()) {
    detection.layout.label_line = sample.rows[0].line;
    detection.layout.label_bytes = sample.label.size();
  }
  header_decides(sample, options) ? read_header(detection) : recognise_format(detection);
  detection.layout.columns.empty() ? detect_list(detection) : detect_table(detection);
  note_what_precedes(detection);
  return std::move(detection.layout);
}

}  // namespace faultline::reference_strings
