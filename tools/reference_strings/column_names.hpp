// What the names in a table's header mean.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tools/reference_strings/format.hpp"

namespace faultline::reference_strings {

// Those that say where a reference went come first. Of several in one header, the earliest here is used.
enum class Meaning : u8 {
  Page,
  Address,
  Sector,
  Block,
  Object,
  Offset,
  Reference,  // A page, or the number of the row.
  Operation,
  WriteFlag,
  Process,
  Size,
  Length,  // In units that it does not name.
  Count,   // Of pages, blocks or sectors.
  Tally,   // A run of pages, or repeats of one.
  Other,   // Known, and of no use here.
};

constexpr bool is_location(Meaning meaning) { return meaning <= Meaning::Reference; }

// Letter case, punctuation and words such as "virtual" and "number" make no difference.
std::optional<Meaning> meaning_of(std::string_view name);

// The names in a line, if it is a header that names a location. Otherwise none.
std::vector<std::string_view> names_in(std::string_view line);

}  // namespace faultline::reference_strings
