// Reads text as a trace, and gives what came of it as text.
#pragma once

#include "tests/reference_strings/strings.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

// Each page's label, with a star for a write. It stops early, since a damaged range may have millions.
inline std::string pages_in(const std::string& text, const reference_strings::ReadOptions& options = {}) {
  const auto reader = open_reader(reference_strings::Input::of("trace", text), options);
  std::string pages;
  for (auto batch = reader->next(); !batch.empty() && pages.size() < 500'000; batch = reader->next()) {
    for (const Reference reference : batch) {
      pages.append(pages.empty() ? "" : " ").append(reader->label(reference.page));
      pages.append(reference.kind == Reference::Kind::Write ? "*" : "");
    }
  }
  return pages;
}

inline std::string notes_on(const std::string& text, const reference_strings::ReadOptions& options = {}) {
  const auto reader = open_reader(reference_strings::Input::of("trace", text), options);
  read_all(*reader);
  std::string notes;
  for (const std::string& note : reader->notes()) notes += note;
  return notes;
}

// The pages in `text`, or else why it is refused.
inline std::string verdict_on(const std::string& text, const reference_strings::ReadOptions& options = {}) {
  try {
    return pages_in(text, options);
  } catch (const std::runtime_error& error) {
    REQUIRE(std::string_view(error.what()).starts_with("trace: "));
    return error.what();
  }
}

inline void refused(const std::string& text, std::string_view message,
                    const reference_strings::ReadOptions& options = {}) {
  const std::string verdict = verdict_on(text, options);
  CHECK_MESSAGE((verdict.starts_with("trace: ") && contains(verdict, message)), text.substr(0, 200),
                " gives ", verdict);
}

inline void read_as(const std::string& text, std::string_view pages,
                    const reference_strings::ReadOptions& options = {}) {
  const std::string verdict = verdict_on(text, options);
  CHECK_MESSAGE(verdict == pages, text, " gives ", verdict);
}

}  // namespace faultline::testing
