#include "tools/lab/trial.hpp"

#include <nlohmann/json.hpp>

#include "tools/plugin/files.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

constexpr std::size_t kDeepestCount = 4;

// Such as "       0.198 ms  process 2 ...".
bool is_event(std::string_view line) {
  const std::size_t unit = line.find_first_not_of(" .0123456789");
  return unit != std::string_view::npos && unit > 12 && line.substr(unit).starts_with("ms  ");
}

void add_counts(const nlohmann::json& json, const Words& path, std::map<std::string, double>& counts) {
  if (json.is_number()) counts[join(path, ".")] = json.get<double>();
  if (!json.is_object() || path.size() == kDeepestCount) return;
  for (const auto& [key, value] : json.items()) add_counts(value, path + Words{key}, counts);
}

std::map<std::string, double> counts_in(const std::string& path) {
  std::map<std::string, double> counts;
  try {
    add_counts(nlohmann::json::parse(read_text(path)), {}, counts);
  } catch (const std::exception&) {
    counts.clear();  // The judge says so, if the run had no other fault.
  }
  return counts;
}

}  // namespace

Words lab_environment() {
  return {"PATH=" + data_path("userland") + ":/usr/local/bin:/usr/bin:/bin", "LC_ALL=C"};
}

Words case_environment(const Lab& lab) {
  Words variables = lab_environment();
  if (lab.version == 1) variables[0].insert(variables[0].find('/'), data_path("userland/format1") + ':');
  return variables;
}

Words case_command(const Lab& lab, const Case& test, const Contender& contender, std::uint64_t seed,
                   const Words& extra) {
  const auto filled_in = [&](Words words) {
    for (std::string& word : words)
      word = substitute(substitute(word, "{seed}", std::to_string(seed)), "{lab}", lab.folder);
    return words;
  };
  return Words{executable_path(), "run"} + filled_in(test.options) + contender.options() + extra +
         Words{"--"} + filled_in(test.program);
}

Evidence run_trial(const Lab& lab, const Case& test, const Contender& contender, std::uint64_t seed,
                   const Limits& limits) {
  const plugin::Scratch scratch;
  Words extra{"--quiet", "--read-only", "--stats", scratch / "stats.json"};
  if (test.baseline.empty()) extra.emplace_back("--explain");
  Evidence evidence{run_job({.command = case_command(lab, test, contender, seed, extra),
                             .environment = case_environment(lab),
                             .limits = limits})};
  for (std::string& line : split(evidence.process.err, '\n')) {
    if (!line.empty()) (is_event(line) ? evidence.events : evidence.remarks).push_back(std::move(line));
  }
  evidence.counts = counts_in(scratch / "stats.json");
  return evidence;
}

}  // namespace faultline::lab
