// Forking, self-checking guests under random combinations of every machine option, with the auditor on.
#include <fmt/core.h>

#include <csignal>
#include <map>

#include "tests/mechanisms/runs.hpp"
#include "tests/support/fuzz.hpp"
#include "tools/run/machine_file.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// Values worth trying, parted by '|'. An option that lists its words, or takes a cost, needs no entry.
std::vector<std::string> values_for(const Option& option) {
  static const std::map<std::string, std::string> kValues{
      {"--frames", "12|24|40|64|100|200|700|1100"},
      {"--memory", "640K|3M"},
      {"--swap", "0|400K|1M|12M"},
      {"--low-watermark", "1|3"},
      {"--high-watermark", "4|11"},
      {"--tick", "1000|20k"},
      {"--tlb", "4|64"},
      {"--tlb-ways", "1|4"},
      {"--quantum", "20us|500us"},
      {"--page-size", "4K|8K|16K|64K"},
      {"--page-table", "radix|inverted"},  // The others are for RISC-V programs.
      {"--seed", "2|3"},
      {"--compress", "5|20|50"},
      {"--kernel-memory", "8M"},
      {"--numa-nodes", "2|3"},
      {"--min-frames", "3|20%"},
      {"--max-frames", "8|50%"},
      {"--window", "500|50k"},
      {"--pff-grow", "100|5k"},
      {"--pff-shrink", "5k|100k"},
      {"--trim", "6|50%"},
      {"--swap-turn", "1ms|30ms"},
      {"--modified-list", "1|5|40%"},
      {"--write-cluster", "3|32"},
      {"--prepage", "1|8|100"},
      {"--fault-around", "3|16"},
      {"--read-ahead", "2|32|200"},
      {"--swap-read-ahead", "2|8|64"},
      {"--swappiness", "0|60|200"},
      {"--dirty-limit", "1|20%"},
      {"--lotsfree", "2|30%"},
      {"--slowscan", "1|10k"},
      {"--fastscan", "10k|1G"},
  };
  if (kValues.contains(option.names)) return split(kValues.at(option.names), '|');
  if (option.value == "TIME") return {"0", "3us"};
  if (option.completions) {
    std::vector<std::string> names = option.completions();
    std::erase_if(names,
                  [](const std::string& name) { return name == "sv39" || name == "sv48"; });  // RISC-V's.
    return names;
  }
  REQUIRE_MESSAGE(option.value == lower_case(option.value), "give ", option.names, " values to try");
  return split(option.value, '|');
}

// Gives nothing if the choice is one that `run` refuses.
std::optional<Arguments> draw_machine(Random& random) {
  Config config;
  MachineFiles files(config);
  Arguments flags;
  for (const Option& option : files.options()) {
    if (option.names == "--config") continue;
    const std::vector<std::string> values = values_for(option);
    const u64 odds = option.names == "--frames"                             ? 1
                     : option.value == "TIME" || option.names == "--memory" ? 8
                     : values.size() > 4 || option.value == "on|off"        ? 2
                                                                            : 3;
    if (random.below(odds) != 0) continue;
    const std::string& value = values[random.below(values.size())];
    option.take(value);
    flags.push_back(option.names + "=" + value);
  }
  try {
    files.check();
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
  return flags;
}

std::vector<std::string> sorted_lines(const std::string& text) {
  std::vector<std::string> lines = split(text, '\n');
  std::ranges::sort(lines);
  return lines;
}

void try_seed(u64 seed) {
  Random random(seed);
  std::optional<Arguments> flags;
  while (!flags) flags = draw_machine(random);

  const Arguments companions[] = {
      {userland("fork_cow"), "30", "60"}, {userland("thrash"), "30", "3", "6", "100"},
      {userland("vfork"), "8", "30"},     {userland("mapped_file"), "40", "private"},
      {userland("stack"), "50"},          {userland("sort"), "3", "heap"}};
  const Arguments churn{test_guest("churn"), std::to_string(seed)};
  const Arguments& companion = companions[random.below(std::size(companions))];
  std::vector<std::string> quoted;
  for (const std::string& word : companion) quoted.push_back(escape_shell(word));

  Arguments command{"run",
                    "--quiet",
                    "--audit",
                    "--max-instructions=2G",
                    "--also=" + join(quoted, " "),
                    fmt::format("--nice={},0", static_cast<int>(random.below(9)) - 4)};
  command.insert(command.end(), flags->begin(), flags->end());
  command.insert(command.end(), churn.begin(), churn.end());
  const RunResult result = run_faultline(command);
  std::ranges::transform(command, command.begin(), escape_shell);
  INFO("seed ", seed, ": faultline ", join(command, " "), "\n", result.err);
  const auto is_small_swap = [](const std::string& flag) {
    return flag.starts_with("--swap=") && flag != "--swap=12M";
  };
  if (std::ranges::any_of(*flags, is_small_swap) && contains(result.err, "out of memory")) {
    CHECK((result.status == 128 + SIGKILL || result.status == 1));
    CHECK(count_of(result.err, "FAILED") == count_of(result.err, "FAILED: a child failed"));
  } else {
    CHECK(result.status == 0);
    CHECK(sorted_lines(result.out) == sorted_lines(run(churn).out + run(companion).out));
  }
}

}  // namespace

TEST_CASE("guests get right results under random combinations of all the options") {
  for (const u64 seed : fuzz_seeds(30)) try_seed(seed);
}

}  // namespace faultline::testing
