// What looks like a list of pages may be a table, pairs, or numbers with separators in them. Read as a list,
// those would give a wrong answer that looks right.
#pragma once

#include "tools/reference_strings/list_items.hpp"
#include "tools/reference_strings/sample.hpp"

namespace faultline::reference_strings {

struct ListLine {
  const Row* row;
  std::vector<Item> items;  // At least one.
};

// Throws std::invalid_argument, naming the flag that settles it, if the lines may be anything but one list.
void refuse_ambiguous_list(const Sample& sample, std::span<const ListLine> lines);

}  // namespace faultline::reference_strings
