#include "tools/lab/build_cache.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tools/lab/child.hpp"
#include "tools/plugin/files.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

constexpr Limits kToolLimits{.cpu_seconds = 40, .output = 1 << 20};
constexpr auto kLongestKept = std::chrono::days(14);

Words compiler_for(const std::string& name) {
  const bool is_c = name.ends_with(".c");
  const char* chosen = std::getenv(is_c ? "CC" : "CXX");
  Words words = split(chosen != nullptr ? chosen : "", ' ');
  std::erase(words, "");
  return words.empty() ? Words{is_c ? "cc" : "c++"} : words;
}

// Runs a tool, adds what it says to `messages`, and tells whether it succeeded.
bool use_tool(const Words& command, const std::string& folder, Words& messages) try {
  const Finished tool = run_job({.command = command, .folder = folder, .limits = kToolLimits});
  if (!trim(tool.err).empty()) messages = messages + split(trim(tool.err), '\n');
  if (tool.ending != Ending::Exited)
    messages.push_back(command[0] + " was stopped: too much time, memory or output");
  return tool.succeeded();
} catch (const std::system_error& error) {
  if (error.code() != std::errc::no_such_file_or_directory) throw;
  throw std::runtime_error(std::string(error.what()) + "; install a compiler, or set CC or CXX");
}

// Throws unless the host can compile a faultless file of this kind. What it lacks must cost no student a
// point.
void require_compiler(const std::string& source, const Words& flags) {
  const bool is_c = source.ends_with(".c");
  const Words empty_file{"-include",         is_c ? "faultline/policy.h" : "faultline/paging.hpp",
                         "-fsyntax-only",    "-x",
                         is_c ? "c" : "c++", "/dev/null"};
  Words messages;
  if (use_tool(compiler_for(source) + flags + empty_file, "/", messages)) return;
  const auto error =
      std::ranges::find_if(messages, [](auto& line) { return line.find("error") != line.npos; });
  throw std::runtime_error(
      fmt::format("this machine cannot build the lab, which needs {}: {}",
                  is_c ? "the headers of the C library" : "C++20 and its standard library",
                  error == messages.end() ? "the compiler fails" : escape_terminal(*error)));
}

std::string digest_of(const std::string& text) {
  return fmt::format("{:016x}", std::hash<std::string>()(text));
}

// Nothing, if the file cannot be read.
std::string digest_of_file(const std::string& submission, const std::string& path) try {
  return digest_of(read_text(std::filesystem::path(submission) / path));
} catch (const std::runtime_error&) {
  return "";
}

// All that the result depends on, but for the headers that the sources include.
std::string key_of(const Recipe& recipe, const std::string& submission) {
  Words parts = compiler_for(recipe.sources[0]) + recipe.flags;
  parts.push_back(
      std::to_string(std::filesystem::last_write_time(executable_path()).time_since_epoch().count()));
  for (const std::string& name : recipe.sources)
    parts = parts + Words{name, digest_of_file(submission, name)};
  for (const auto& [name, text] : recipe.generated) parts = parts + Words{name, text};
  return digest_of(join(parts, std::string(1, '\0')));
}

// The files that a rule of make depends on.
Words prerequisites(const std::string& rule) {
  Words paths{""};
  for (std::size_t at = rule.find(':') + 1; at < rule.size(); ++at) {
    const bool is_escape = (rule[at] == '\\' || rule[at] == '$') && at + 1 < rule.size();
    at += is_escape ? 1 : 0;
    if (rule[at] == '\n' || (rule[at] == ' ' && !is_escape)) {
      paths.emplace_back();
    } else {
      paths.back() += rule[at];
    }
  }
  std::erase(paths, "");
  return paths;
}

// A record beside each object holds the compiler's warnings, and a digest of each file that it read.
std::optional<Built> find_built(const std::string& stem, const std::string& submission) try {
  const nlohmann::json record = nlohmann::json::parse(read_text(stem + ".json"));
  for (const auto& [path, digest] : record.at("read").items()) {
    const std::string now = digest_of_file(submission, path);
    if (now.empty() || digest.get<std::string>() != now) return std::nullopt;
  }
  const Built built{stem + record.at("suffix").get<std::string>(), record.at("messages")};
  if (digest_of(plugin::read_whole(built.path)) != record.at("object").get<std::string>())
    return std::nullopt;
  return built;
} catch (const std::exception&) {
  return std::nullopt;
}

void remove_old_builds(const std::string& folder) {
  std::error_code ignored;
  const auto oldest = std::filesystem::file_time_type::clock::now() - kLongestKept;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (entry.path().filename().native().starts_with("lab-") && entry.last_write_time(ignored) < oldest)
      std::filesystem::remove(entry, ignored);
  }
}

// Files are compiled where they lie, so that messages name them as the student does.
Built compile_and_keep(const Recipe& recipe, const std::string& submission, const std::string& stem) {
  const plugin::Scratch scratch;
  for (const auto& [name, text] : recipe.generated) write_text(scratch / name, text);
  const Words compiler = compiler_for(recipe.sources[0]) + Words{"-I" + scratch / ""} + recipe.flags;
  Words link =
      compiler_for(recipe.sources[0]) + recipe.link_flags + Words{"-shared", "-o", scratch / "linked"};
  Built built;
  nlohmann::json read = nlohmann::json::object();
  for (const std::string& name : recipe.sources) {
    const std::string source = recipe.generated.contains(name) ? scratch / name : "./" + name;
    link.push_back(scratch / (name + ".o"));
    const Words compile{"-c", source, "-o", link.back(), "-MMD", "-MT", "object", "-MF", scratch / "rule"};
    if (!use_tool(compiler + compile, submission, built.messages)) {
      require_compiler(name, recipe.flags);
      return built;
    }
    for (const std::string& path : prerequisites(read_text(scratch / "rule"))) {
      if (!path.starts_with(scratch / "")) read[path] = digest_of_file(submission, path);
    }
  }
  if (!use_tool(link + Words{"-lm"}, submission, built.messages)) return built;

  // Two submissions may differ only in their headers, and be graded at once.
  const std::string object = plugin::read_whole(scratch / "linked");
  const std::string suffix = '-' + digest_of(object) + ".so";
  write_text(built.path = stem + suffix, object);
  const nlohmann::json record{
      {"read", read}, {"suffix", suffix}, {"object", digest_of(object)}, {"messages", built.messages}};
  write_text(stem + ".json", record.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  return built;
}

}  // namespace

Built build_shared_object(const Recipe& recipe, const std::string& submission, const std::string& spare) {
  const std::string cache = plugin::cache_folder();
  const std::string stem = path_in(cache.empty() ? spare : cache, "lab-" + key_of(recipe, submission));
  if (!cache.empty()) remove_old_builds(cache);
  const std::optional<Built> found = find_built(stem, submission);
  return found ? *found : compile_and_keep(recipe, submission, stem);
}

}  // namespace faultline::lab
