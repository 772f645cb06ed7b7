// A machine with larger pages. `faultline run --page-size` comes here with its own command line.
#include "tools/cli/dispatch.hpp"
#include "tools/run/command.hpp"
#include "tools/run/part.hpp"

namespace faultline {
namespace {

class NoTracing : public RunPart {
 public:
  std::vector<Option> options() override {
    const auto refuse = [](const std::string&) {
      throw std::invalid_argument(
          "traces and reports are of 4 KiB pages, so this cannot go with --page-size");
    };
    return {{"--trace", "FILE", "", refuse}, {"--report", "FILE", "", refuse}};
  }
};

}  // namespace

std::unique_ptr<RunPart> tracing_part() { return std::make_unique<NoTracing>(); }

}  // namespace faultline

int main(int argc, char** argv) {
  return faultline::cli::dispatch({.name = "faultline", .subcommands = {faultline::run_command()}},
                                  {argv + (argc > 0 ? 1 : 0), argv + argc});
}
