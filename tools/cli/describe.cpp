// A step of the build: writes the manual page and the shell completions into the current folder.
#include "tools/cli/commands.hpp"
#include "tools/cli/completions.hpp"
#include "tools/cli/manual.hpp"
#include "tools/support/atomic_file.hpp"

int main() {
  using namespace faultline;
  const Command root = cli::program();
  write_atomically("faultline.1", cli::manual_page(root));
  write_atomically("faultline.bash", cli::bash_completions(root));
  write_atomically("faultline.fish", cli::fish_completions(root));
  write_atomically("faultline.zsh", cli::zsh_completions(root));
}
