#include "tools/cli/commands.hpp"

#include "tools/exercise/exercise.hpp"
#include "tools/lab/command.hpp"
#include "tools/plugin/plugin.hpp"
#include "tools/reference_strings/commands.hpp"
#include "tools/replay/commands.hpp"
#include "tools/replay/variable_size.hpp"
#include "tools/report/command.hpp"
#include "tools/run/command.hpp"
#include "tools/sweep/command.hpp"

namespace faultline::cli {

Command program() {
  Command root{.name = "faultline",
               .summary = "Run real Linux programs on emulated virtual memory, and see them page"};
  root.examples = {
      "faultline run --frames 64 -- gzip -c < big.txt > big.gz",
      "faultline replay --frames 3 --policy fifo,lru,opt --refs \"7 0 1 2 0 3 0 4\"",
      "faultline help run",
      "faultline --version",
  };
  Command run = run_command();
  run.main_options = {"--frames", "--memory", "--swap",   "--policy", "--pageout",    "--preset",
                      "--log",    "--debug",  "--report", "--stats",  "--references", "--timeout"};
  // In the order that help lists them.
  // clang-format off
  root.subcommands = {
      run,
      sweep_command(),
      merge_command(),
      replay_command(),
      translate_command(),
      access_time_command(),
      report_command(),
      convert_command(),
      policies_command(replay::variable_policies()),
      lab_command(),
      exercise_command(),
  };
  // clang-format on
  return root;
}

}  // namespace faultline::cli
