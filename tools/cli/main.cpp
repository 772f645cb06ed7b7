#include "tools/cli/commands.hpp"
#include "tools/cli/dispatch.hpp"

int main(int argc, char** argv) {
  return faultline::cli::dispatch(faultline::cli::program(), {argv + (argc > 0 ? 1 : 0), argv + argc});
}
