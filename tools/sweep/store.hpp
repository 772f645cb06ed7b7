// The finished runs in a sweep's folder. Each is named after all that decides its result, so any sweep that
// needs the same run finds it, and none finds a stale one.
#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>

#include "tools/sweep/grid.hpp"

namespace faultline::sweep {

// A run's statistics, under keys such as "faults.total", in the order of --stats.
struct Figures {
  std::vector<std::pair<std::string, std::string>> values;
  int status = 0;

  // A mechanism that did nothing has no counters, so a missing figure is "0".
  std::string operator[](const std::string& key) const;
};

class Store {
 public:
  // Makes the folder.
  Store(const std::string& folder, const std::string& input_checksum);

  // Where the files of the run with these arguments go, less ".json" or ".err".
  std::string stem_for(const Words& arguments);
  // The same for two grids only if they have the same runs, in the same order.
  std::string fingerprint(const Grid& grid);

 private:
  const std::string& contents_of(const std::string& path);

  std::string runs_;
  std::string common_;
  std::map<std::string, std::string> checksums_;
};

// A hash of the variables that guests inherit.
std::string environment_fingerprint();

// These give nothing if the run has left no statistics.
std::optional<Figures> figures_in(const nlohmann::ordered_json& statistics);
std::optional<Figures> read_figures(const std::string& stem);

}  // namespace faultline::sweep
