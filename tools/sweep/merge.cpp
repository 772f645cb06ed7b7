// faultline merge: one table from a sweep's shards, if they are all there, once each.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <memory>

#include "tools/support/files.hpp"
#include "tools/support/text.hpp"
#include "tools/sweep/command.hpp"
#include "tools/sweep/publish.hpp"
#include "tools/sweep/shard.hpp"

namespace faultline::sweep {
namespace {

constexpr std::size_t kMostNamed = 20;

// A file stands for itself, and a folder for the shards in it.
Words shard_files_at(const std::string& place) {
  std::error_code error;
  if (!std::filesystem::is_directory(place, error)) return {place};
  Words paths;
  for (const auto& entry : std::filesystem::directory_iterator(place, error)) {
    if (is_shard_file_name(entry.path().filename().string())) paths.push_back(entry.path());
  }
  if (error) throw std::system_error(error, "cannot read " + in_quotes(place));
  if (paths.empty())
    throw std::runtime_error(in_quotes(place) + " has no shard: `sweep --shard K/N` leaves one when it ends");
  std::ranges::sort(paths);
  return paths;
}

// Why two shards do not belong together, or "".
std::string difference_between(const Shard& one, const Shard& other) {
  if (one.grid != other.grid) return "their options or arguments differ";
  if (one.sweep != other.sweep)
    return "their input, program, plug-in, machine file or build of faultline differs";
  if (one.count != other.count)
    return fmt::format("one is of {} shards and one of {}", one.count, other.count);
  return "";
}

std::string first_few(Words names, const char* separator) {
  if (names.size() <= kMostNamed) return join(names, separator);
  const std::size_t more = names.size() - kMostNamed;
  names.resize(kMostNamed);
  return fmt::format("{} and {} more", join(names, separator), more);
}

class Merger {
 public:
  void add(const std::string& path) {
    Shard shard = read_shard(path);
    if (paths_.empty()) whole_ = shard;
    if (const std::string why = difference_between(whole_, shard); !why.empty()) {
      throw std::runtime_error(fmt::format("{} and {} are not of one sweep: {}",
                                           in_quotes(paths_.at(whole_.index)), in_quotes(path), why));
    }
    if (const auto [first, is_new] = paths_.try_emplace(shard.index, path); !is_new) {
      throw std::runtime_error(fmt::format("shard {} of {} is given twice: as {} and as {}", shard.index + 1,
                                           shard.count, in_quotes(first->second), in_quotes(path)));
    }
    environments_differ_ |= shard.environment != whole_.environment;
    whole_.by_point.merge(shard.by_point);
  }

  int finish(Request& request) {
    check_none_is_missing();
    request.grid = whole_.grid;
    request.x_axis();  // A wrong --against is told before the folder is made.
    make_folder(request.folder);
    const Words failed = runs_without_statistics();
    publish({request.grid, std::move(whole_.by_point)}, request);
    if (environments_differ_)
      warn("the shards had different environments, which shifts the counts a little; start each with env -i");
    if (!failed.empty()) warn("these runs gave no statistics: " + first_few(failed, "; "));
    return failed.empty() ? 0 : 1;
  }

 private:
  static void warn(const std::string& text) { fmt::print(stderr, "faultline: {}\n", escape_terminal(text)); }

  void check_none_is_missing() const {
    Words missing;
    for (std::size_t index = 0; index < whole_.count; ++index) {
      if (!paths_.contains(index)) missing.push_back(std::to_string(index + 1));
    }
    if (missing.empty()) return;
    throw std::runtime_error(fmt::format("{} of {} shards {} missing or unfinished: {}", missing.size(),
                                         whole_.count, missing.size() == 1 ? "is" : "are",
                                         first_few(missing, ",")));
  }

  Words runs_without_statistics() const {
    Words failed;
    for (std::size_t point = 0; point < whole_.grid.size(); ++point) {
      if (!whole_.by_point.contains(point)) failed.push_back(whole_.grid.label(point));
    }
    return failed;
  }

  Shard whole_;  // The first, with the others' runs added.
  std::map<std::size_t, std::string> paths_;
  bool environments_differ_ = false;
};

}  // namespace
}  // namespace faultline::sweep

namespace faultline {

Command merge_command() {
  const auto request = std::make_shared<sweep::Request>();
  const auto places = std::make_shared<sweep::Words>();
  std::vector<Option> options = request->output_options();
  options.push_back({.names = "FILE",
                     .help = "The shards that `sweep --shard` left, or folders that hold them",
                     .take = [places](const std::string& place) { places->push_back(place); },
                     .repeats = true,
                     .required = true});
  return {
      .name = "merge",
      .summary = "Join the shards of a sweep, and check that each is there once",
      .examples = {"faultline merge sweep", "faultline merge from-alpha from-beta -o all --show swap.reads"},
      .options = options,
      .run = [request, places] {
        sweep::Merger merger;
        for (const std::string& place : *places) {
          for (const std::string& path : sweep::shard_files_at(place)) merger.add(path);
        }
        return merger.finish(*request);
      }};
}

}  // namespace faultline
