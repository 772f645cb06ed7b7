#include "tools/sweep/publish.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/support/atomic_file.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline::sweep {
namespace {

// A name that no run has may be a mistake, or the counter of something that never happened.
Words figures_to_show(const Results& results, const Words& wanted) {
  if (wanted.empty()) return {"faults.total", "virtual_time_ns", "time.cpu_use"};
  const Words keys = results.keys();
  Words shown;
  for (const std::string& key : wanted) {
    if (std::ranges::count(keys, key) > 0) {
      shown.push_back(key);
    } else {
      fmt::print(stderr, "faultline: --show: no run has {}{}\n", in_quotes(key), did_you_mean(key, keys));
    }
  }
  return shown;
}

}  // namespace

void publish(const Results& results, const Request& request) {
  const Axis* x = request.x_axis();
  write_atomically(request.folder + "/results.csv", results.csv());
  if (results.by_point.empty()) return;

  const Words shown = figures_to_show(results, request.figures);
  for (const std::string& key : x != nullptr ? shown : Words{})
    write_atomically(fmt::format("{}/{}.svg", request.folder, key), to_svg(results.plot(key, *x)));
  fmt::print("{}", results.table(shown));
  std::fflush(stdout);
  request.tell(fmt::format("{} of {} runs are in {}/results.csv{}", results.by_point.size(),
                           results.grid.size(), request.folder,
                           x == nullptr    ? "; a plot needs a numeric axis"
                           : shown.empty() ? ""
                                           : ", with plots beside it"));
}

}  // namespace faultline::sweep
