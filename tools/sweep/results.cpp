#include "tools/sweep/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "tools/support/text.hpp"

namespace faultline::sweep {
namespace {

// A heading, then a row for each run. An axis takes the place of a figure with its name.
std::vector<Words> rows_of(const Results& results, Words keys) {
  std::vector<Words> rows(1);
  for (const Axis& axis : results.grid.axes) {
    rows[0].push_back(axis.name);
    std::erase(keys, axis.name);
  }
  rows[0].insert(rows[0].end(), keys.begin(), keys.end());
  for (const auto& [point, figures] : results.by_point) {
    rows.push_back(results.grid.values_at(point));
    for (const std::string& key : keys) rows.back().push_back(figures[key]);
  }
  return rows;
}

std::string shortened(const std::string& number) {
  return number.find('.') == std::string::npos ? number : fmt::format("{:.4g}", std::stod(number));
}

}  // namespace

Words Results::keys() const {
  Words keys;
  std::set<std::string> seen;
  for (const auto& [point, figures] : by_point) {
    for (const auto& [key, value] : figures.values) {
      if (seen.insert(key).second) keys.push_back(key);
    }
  }
  return keys;
}

std::string Results::csv() const {
  std::string text;
  for (Words& row : rows_of(*this, keys())) {
    for (std::string& cell : row) cell = escape_csv(cell);
    text += join(row, ",") + "\n";
  }
  return text;
}

std::string Results::table(const Words& shown) const {
  std::vector<Words> rows = rows_of(*this, shown);
  std::vector<std::size_t> widths(rows[0].size());
  for (Words& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = i < grid.axes.size() || &row == rows.data() ? escape_terminal(row[i]) : shortened(row[i]);
      widths[i] = std::max(widths[i], row[i].size());
    }
  }
  std::string text;
  for (Words& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = fmt::format("{:>{}}", row[i], widths[i]);
    text += join(row, "  ") + "\n";
  }
  return text;
}

Plot Results::plot(const std::string& key, const Axis& x) const {
  const std::string& program = grid.command.front();
  const char* unit = x.unit == Unit::Bytes ? " (bytes)" : x.unit == Unit::Time ? " (ns)" : "";
  Plot plot{.title = program.substr(program.rfind('/') + 1) + ": " + key,
            .x_label = x.name + unit,
            .y_label = key,
            .ring_label = "the program failed"};
  std::map<std::string, std::size_t> lines;
  for (const auto& [point, figures] : by_point) {
    const auto [line, is_new] = lines.try_emplace(grid.describe(point, &x), plot.series.size());
    if (is_new) plot.series.push_back({line->first.empty() ? key : line->first});
    const double position = x.number(grid.values_at(point)[&x - grid.axes.data()]).value_or(0);
    plot.series[line->second].points.push_back({position, std::stod(figures[key]), figures.status != 0});
  }
  return plot;
}

}  // namespace faultline::sweep
