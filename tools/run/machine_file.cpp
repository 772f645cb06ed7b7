#include "tools/run/machine_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/decoders.hpp"
#include "tools/reference_strings/tokens.hpp"
#include "tools/run/settings.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

constexpr i64 kMachineFileVersion = 1;
constexpr std::size_t kLongestMachineFile = 1 << 16;

struct FileEntry {
  std::string key;
  std::string value;
  std::string place;
};

[[noreturn]] void refuse_at(const std::string& place, std::string_view why) {
  throw std::invalid_argument(fmt::format("{}: {}", place, why));
}

std::string place_in(const std::string& path, const toml::source_region& source) {
  return fmt::format("{}:{}", path, source.begin.line);
}

// The file in UTF-8, with a line feed after each line.
std::string read_machine_file(const std::string& path) {
  std::string bytes(kLongestMachineFile + 1, '\0');
  std::ifstream file(path, std::ios::binary);
  file.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (!file.is_open() || file.bad()) refuse_at(path, std::strerror(errno));
  bytes.resize(file.gcount());
  if (bytes.size() > kLongestMachineFile) refuse_at(path, "a machine file is at most 64 KiB");
  try {
    reference_strings::Input input = reference_strings::as_utf8(reference_strings::Input::raw(path, bytes));
    std::string text;
    for (std::string_view rest = input.at_least(2 * kLongestMachineFile); !rest.empty();)
      text.append(reference_strings::take_line(rest)) += '\n';
    return text;
  } catch (const std::runtime_error& error) {
    throw std::invalid_argument(error.what());
  }
}

// A line without its comment, which may be in any code page, and with plain quotes and spaces in place of a
// word processor's. Text that is already in plain quotes stays as it is.
std::string plain_line(std::string_view line) {
  std::string plain;
  while (!line.empty() && line[0] != '#') {
    const bool quoted = line[0] == '"' || line[0] == '\'';
    const std::size_t end =
        quoted ? std::min(line.find(line[0], 1), line.size() - 1) + 1 : line.find_first_of("#\"'");
    const std::string_view piece = line.substr(0, end);
    plain += quoted ? std::string(piece) : reference_strings::plain_text(piece);
    line.remove_prefix(piece.size());
  }
  return plain;
}

toml::table parse_as_pasted(const std::string& text) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error&) {
    std::string plain;
    for (const std::string& line : split(text, '\n'))
      plain += (line.starts_with("```") ? "" : plain_line(line)) + '\n';
    return toml::parse(plain);
  }
}

toml::table parse_machine_file(const std::string& path) {
  const std::string text = read_machine_file(path);
  // The parser goes one call deeper for each dot in a key.
  for (const std::string& line : split(text, '\n')) {
    if (std::ranges::count(reference_strings::plain_text(line), '.') > 200)
      refuse_at(path, "a line has over 200 dots");
  }
  try {
    return parse_as_pasted(text);
  } catch (const toml::parse_error& error) {
    refuse_at(place_in(path, error.source()),
              fmt::format("{} (text such as \"64K\" or \"fifo\" needs its quotes)", error.description()));
  }
}

void check_version(const std::string& path, const toml::table& table) {
  const toml::node* version = table.get("version");
  if (version == nullptr) refuse_at(path, "a machine file needs the line `version = 1`");
  if (version->value_exact<i64>() != kMachineFileVersion &&
      version->value<std::string>() != std::to_string(kMachineFileVersion))
    refuse_at(place_in(path, version->source()), "this faultline reads only `version = 1`");
}

// A value as it would be typed after its flag.
std::optional<std::string> as_typed(const toml::node& value) {
  if (const auto* text = value.as_string()) return text->get();
  if (const auto* whole = value.as_integer()) return std::to_string(whole->get());
  if (const auto* real = value.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = value.as_boolean()) return truth->get() ? "on" : "off";
  return std::nullopt;
}

std::vector<FileEntry> read_entries(const std::string& path) {
  const toml::table table = parse_machine_file(path);
  check_version(path, table);
  std::vector<FileEntry> entries;
  for (const auto& [name, node] : table) {
    const std::string key = replace_each(name.str(), '_', "-");
    const std::string place = place_in(path, name.source());
    const std::optional<std::string> value = as_typed(node);
    if (!value) refuse_at(place, in_quotes(key) + " must be text, a number, true or false, with no [table]");
    for (const FileEntry& earlier : entries) {
      if (earlier.key == key) refuse_at(place, in_quotes(key) + " is also set at " + earlier.place);
      if (earlier.key == "frames" && key == "memory")
        refuse_at(place, "'memory' and 'frames', at " + earlier.place + ", set the same thing");
    }
    if (key != "version") entries.push_back({key, *value, place});
  }
  return entries;
}

// A plug-in is looked for beside the file that names it.
std::string policy_named_in(const std::string& path, const std::string& policy) {
  const bool built_in = find_policy(policy.substr(0, policy.find(':'))) != nullptr;
  const std::filesystem::path beside = std::filesystem::path(path).parent_path() / policy;
  std::error_code ignored;
  return !built_in && std::filesystem::is_regular_file(beside, ignored) ? beside.native() : policy;
}

std::vector<std::string> preset_names() {
  std::vector<std::string> names;
  for (const auto& file : std::filesystem::directory_iterator(data_path("presets"))) {
    if (file.path().extension() == ".toml") names.push_back(file.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

MachineFiles::MachineFiles(Config& config) : config_(config), settings_(machine_options(config)) {}

std::vector<Option> MachineFiles::options() {
  std::vector<Option> all{
      {.names = "--preset",
       .value = "NAME",
       .help = "Page as linux, multics, solaris, vms or windows does",
       .take = [this](const std::string& name) { load_preset(name); },
       .group = "Machine files",
       .completions = preset_names},
      {"--config", "FILE", "Take the machine's options from a TOML file; flags override it",
       [this](const std::string& path) { load(path); }, "Machine files"}};
  for (const Option& setting : settings_) {
    all.push_back(setting);
    all.back().take = [this, &setting](const std::string& value) {
      places_.erase(setting.names);
      setting.take(value);
    };
  }
  return all;
}

void MachineFiles::check() const {
  try {
    check_settings(config_);
  } catch (const std::invalid_argument& conflict) {
    std::string message = conflict.what();
    for (const std::string& word : split(replace_each(conflict.what(), ',', ""), ' ')) {
      if (places_.contains(word)) message += fmt::format("; {} is set at {}", word, places_.at(word));
    }
    throw std::invalid_argument(message);
  }
}

void MachineFiles::load_preset(const std::string& name) {
  if (in_preset_) throw std::invalid_argument("a preset cannot build on another");
  const std::vector<std::string> names = preset_names();
  if (std::ranges::count(names, lower_case(name)) == 0)
    throw std::invalid_argument(unknown_name("preset", name, names));
  in_preset_ = true;
  load(data_path("presets/" + lower_case(name) + ".toml"));
  in_preset_ = false;
}

// Keys take effect in the order of the options, as flags do, after the preset that they build on.
void MachineFiles::load(const std::string& path) {
  std::vector<FileEntry> entries = read_entries(path);
  std::vector<std::string> keys{"preset"};
  for (const Option& setting : settings_) keys.push_back(setting.names.substr(2));
  const auto position = [&](const FileEntry& entry) { return std::ranges::find(keys, entry.key); };
  for (const FileEntry& entry : entries) {
    if (position(entry) == keys.end()) refuse_at(entry.place, unknown_name("key", entry.key, keys));
  }
  std::ranges::sort(entries, {}, position);
  for (const auto& [key, value, place] : entries)
    set(key, key == "policy" ? policy_named_in(path, value) : value, place);
}

void MachineFiles::set(const std::string& key, const std::string& value, const std::string& place) {
  try {
    if (key == "preset") return load_preset(value);
    const Option& setting = *std::ranges::find(settings_, "--" + key, &Option::names);
    if (!setting.value.empty() || parse_switch(value)) setting.take(value);
    places_[setting.names] = place;
  } catch (const std::invalid_argument& refusal) {
    refuse_at(place, key + ": " + refusal.what());
  }
}

}  // namespace faultline
