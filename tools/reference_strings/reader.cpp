#include "tools/reference_strings/reader.hpp"

#include "tools/reference_strings/decoders.hpp"
#include "tools/reference_strings/oracle.hpp"
#include "tools/reference_strings/recording.hpp"
#include "tools/reference_strings/text_reader.hpp"
#include "tools/reference_strings/tokens.hpp"

namespace faultline::reference_strings {

std::string Reader::label(PageId page) const { return std::to_string(page.value); }

std::optional<PageId> Reader::page_labelled(std::string_view text) {
  const auto number = number_in(text, 10);
  return number ? std::optional(PageId(*number)) : std::nullopt;
}

std::unique_ptr<Reader> open_reader(Input input, const ReadOptions& options) {
  const std::string_view start = input.at_least(kOracleSampleBytes);
  if (options.format ? options.format == Format::Recording : looks_like_recording(start)) {
    return read_recording(std::move(input));
  }
  if (options.format ? options.format == Format::OracleGeneral : looks_like_oracle(start)) {
    return read_oracle(std::move(input));
  }
  return read_text(as_utf8(std::move(input)), options);
}

}  // namespace faultline::reference_strings
