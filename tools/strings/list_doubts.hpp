// What looks like a list of pages may be a table, pairs, or numbers with separators in them. Read as a list,
// those would give a wrong answer that looks right.
#pragma once

#include "tools/strings/list_items.hpp"
#include "tools/strings/sample.hpp"

namespace faultline::strings {

struct ListLine {
  const Row* row;
  std::vector<Item> items;  // At least one.
};

// Throws std::invalid_argument, naming the flag that settles it, if the lines may be anything but one list.
void refuse_doubtful_list(const Sample& sample, std::span<const ListLine> lines);

}  // namespace faultline::strings
