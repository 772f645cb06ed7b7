#include "tools/sweep/store.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "tools/support/bytes.hpp"
#include "tools/support/files.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"
#include "tools/sweep/input.hpp"

namespace faultline::sweep {
namespace {

std::string hash_of(std::string_view bytes) { return fmt::format("{:016x}", fnv1a(bytes)); }

std::string find_on_path(const std::string& program) {
  const char* folders = std::getenv("PATH");
  if (folders == nullptr || program.find('/') != std::string::npos) return program;
  for (const std::string& folder : split(folders, ':')) {
    std::string path = std::filesystem::path(folder) / program;
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  return program;
}

// The file that a word of a run's arguments loads, or "".
std::string file_named_by(const std::string& word, bool is_program) {
  if (is_program) return find_on_path(word);
  std::string value = word.substr(word.find('=') + 1);
  if (word.starts_with("--policy=") || word.starts_with("--config=")) return value;
  if (word.starts_with("--preset=")) return data_path("presets/" + lower_case(value) + ".toml");
  return word.starts_with("--also=") ? find_on_path(value.substr(0, value.find(' '))) : "";
}

void add_figures(Figures& figures, const std::string& prefix, const nlohmann::ordered_json& group) {
  for (const auto& item : group.items()) {
    if (item.value().is_number()) figures.values.emplace_back(prefix + item.key(), item.value().dump());
    if (item.value().is_object() && prefix.empty()) add_figures(figures, item.key() + ".", item.value());
  }
}

}  // namespace

std::string Figures::operator[](const std::string& key) const {
  const auto found = std::ranges::find_if(values, [&](const auto& figure) { return figure.first == key; });
  return found == values.end() ? "0" : found->second;
}

Store::Store(const std::string& folder, const std::string& input_checksum) : runs_(folder + "/runs") {
  make_folder(runs_);
  common_ = contents_of(executable_path()) + " " + input_checksum;
}

std::string Store::stem_for(const Words& arguments) {
  const auto program = std::ranges::find(arguments, "--") + 1;
  std::string identity = common_;
  for (auto word = arguments.begin(); word != arguments.end(); ++word) {
    identity += '\0' + *word;
    if (word <= program) identity += '\0' + contents_of(file_named_by(*word, word == program));
  }
  return runs_ + "/" + hash_of(identity);
}

std::string Store::fingerprint(const Grid& grid) {
  std::string names;
  for (std::size_t point = 0; point < grid.size(); ++point)
    names += stem_for(grid.arguments_at(point)).substr(runs_.size());
  return hash_of(names);
}

const std::string& Store::contents_of(const std::string& path) {
  const auto [known, is_new] = checksums_.try_emplace(path);
  std::error_code ignored;
  if (is_new && std::filesystem::is_regular_file(path, ignored))
    known->second = checksum_of(HostFd(open(path.c_str(), O_RDONLY | O_CLOEXEC)));
  return known->second;
}

std::string environment_fingerprint() {
  Words variables;
  for (char** variable = environ; *variable != nullptr; ++variable) variables.emplace_back(*variable);
  std::ranges::sort(variables);
  return hash_of(join(variables, "\n"));
}

std::optional<Figures> figures_in(const nlohmann::ordered_json& statistics) {
  const auto status = statistics.find("exit_code");
  if (status == statistics.end() || !status->is_number_integer()) return std::nullopt;
  Figures figures{.status = status->get<int>()};
  add_figures(figures, "", statistics);
  std::erase_if(figures.values, [](const auto& figure) { return figure.first == "schema"; });
  return figures;
}

std::optional<Figures> read_figures(const std::string& stem) {
  std::ifstream file(stem + ".json");
  return figures_in(nlohmann::ordered_json::parse(file, nullptr, false));
}

}  // namespace faultline::sweep
