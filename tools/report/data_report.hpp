// A report for other programs: JSON or CSV. Each table has its first `top` rows.
#pragma once

#include "tools/report/comparison.hpp"
#include "tools/report/json_writer.hpp"

namespace faultline::report {

// Adds to an object that is open.
void write_summary_fields(JsonWriter& json, const Summary& summary, std::size_t top);

std::string summary_json(const Summary& summary, std::size_t top);
std::string comparison_json(const Comparison& comparison, std::size_t top);
std::string summary_csv(const Summary& summary, std::size_t top);

template <class Item>
std::span<const Item> first_rows(const std::vector<Item>& items, std::size_t top) {
  return std::span(items).first(std::min(top, items.size()));
}

}  // namespace faultline::report
