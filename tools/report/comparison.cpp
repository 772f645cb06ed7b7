#include "tools/report/comparison.hpp"

#include <algorithm>
#include <functional>

namespace faultline::report {
namespace {

template <class Subject>
std::vector<Change> changes_between(const Table<Subject>& before, const Table<Subject>& after, auto name_of) {
  std::map<std::string, Change> by_name;
  for (const auto& [subject, tally] : before) by_name[std::invoke(name_of, subject)].before += tally.faults;
  for (const auto& [subject, tally] : after) by_name[std::invoke(name_of, subject)].after += tally.faults;
  std::vector<Change> changes;
  for (const auto& [name, change] : by_name) {
    if (change.size() != 0) changes.push_back({name, change.before, change.after});
  }
  std::stable_sort(changes.begin(), changes.end(),
                   [](const Change& a, const Change& b) { return a.size() > b.size(); });
  return changes;
}

}  // namespace

Comparison::Comparison(const Summary& first, const Summary& second)
    : before(first),
      after(second),
      functions(changes_between(first.functions, second.functions, &CodeSite::function)),
      lines(changes_between(first.lines, second.lines, &CodeSite::line_name)),
      data(changes_between(first.data, second.data, &DataSite::label)),
      allocations(changes_between(first.allocations, second.allocations,
                                  [](const AllocationSite& site) { return site.code.label(); })) {}

}  // namespace faultline::report
