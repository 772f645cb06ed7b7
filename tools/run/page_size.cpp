// The page size is a constant of the kernel, so each larger one has an executable of its own. This hands over
// to it.
#include <fmt/core.h>

#include <fstream>

#include "tools/run/part.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

std::vector<std::string> own_command_line() {
  std::ifstream file("/proc/self/cmdline");
  std::vector<std::string> words;
  for (std::string word; std::getline(file, word, '\0');) words.push_back(word);
  return words;
}

class PageSizePart : public RunPart {
 public:
  std::vector<Option> options() override { return {}; }

  void prepare(Config& config, const std::vector<Program>& /*programs*/) override {
    const u64 wanted = config.memory.page_size;
    if (wanted == kPageSize) return;
    std::vector<std::string> words = own_command_line();
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    execv(fmt::format("{}-{}", executable_path(), wanted).c_str(), arguments.data());
    throw std::invalid_argument(fmt::format(
        "--page-size {} is not built in: FAULTLINE_PAGE_SIZES lists those beside 4 KiB, by default 16 KiB",
        format_size(wanted)));
  }
};

}  // namespace

std::unique_ptr<RunPart> page_size_part() { return std::make_unique<PageSizePart>(); }

}  // namespace faultline
