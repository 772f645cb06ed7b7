#include "tools/sweep/shard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <nlohmann/json.hpp>

#include "tools/support/atomic_file.hpp"
#include "tools/support/text.hpp"

namespace faultline::sweep {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t kShardSchema = 1;
constexpr int kDeepestNesting = 8;
constexpr std::array<std::string_view, 3> kUnitNames{"count", "bytes", "time"};

void expect(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

std::runtime_error not_a_shard(const std::string& path, std::string_view cause) {
  return std::runtime_error(fmt::format("{} is not a whole shard: {}", in_quotes(path), cause));
}

std::size_t whole_number(const Json& value) {
  expect(value.is_number_unsigned(), "a count is not a whole number");
  return value.get<std::size_t>();
}

Grid grid_in(const Json& file) {
  Grid grid{.options = file.at("options").get<Words>(), .command = file.at("command").get<Words>()};
  expect(!grid.command.empty(), "it names no program");
  for (const Json& axis : file.at("axes")) {
    const auto unit = std::ranges::find(kUnitNames, axis.at("unit").get<std::string>());
    expect(unit != kUnitNames.end(), "an axis has an unknown unit");
    grid.axes.push_back({axis.at("name").get<std::string>(), axis.at("values").get<Words>(),
                         static_cast<Unit>(unit - kUnitNames.begin()), axis.at("is_option").get<bool>()});
    expect(!grid.axes.back().values.empty(), "an axis has no values");
  }
  return grid;
}

Shard shard_in(const Json& file) {
  Shard shard{.index = whole_number(file.at("shard")) - 1,
              .count = whole_number(file.at("shards")),
              .grid = grid_in(file),
              .sweep = file.at("sweep").get<std::string>(),
              .environment = file.at("environment").get<std::string>()};
  expect(shard.index < shard.count && shard.count <= kMostShards, "its number is out of range");
  const std::size_t points = shard.grid.size();
  for (const Json& run : file.at("runs")) {
    const std::size_t point = whole_number(run.at("point"));
    expect(point < points && point % shard.count == shard.index, "it has a run that is not its own");
    std::optional<Figures> figures = figures_in(run.at("figures"));
    expect(figures.has_value(), "a run has no exit_code");
    expect(shard.by_point.emplace(point, std::move(*figures)).second, "it has a run twice");
  }
  return shard;
}

}  // namespace

std::string shard_file_name(std::size_t index, std::size_t count) {
  return fmt::format("shard-{}-of-{}.json", index + 1, count);
}

bool is_shard_file_name(std::string_view name) {
  return name.starts_with("shard-") && name.ends_with(".json");
}

void write_shard(const std::string& path, const Shard& shard) {
  Json axes = Json::array();
  for (const Axis& axis : shard.grid.axes) {
    axes.push_back({{"name", axis.name},
                    {"values", axis.values},
                    {"unit", kUnitNames.at(static_cast<std::size_t>(axis.unit))},
                    {"is_option", axis.is_option}});
  }
  Json runs = Json::array();
  for (const auto& [point, figures] : shard.by_point) {
    Json numbers = Json::object();
    for (const auto& [key, value] : figures.values) numbers[key] = Json::parse(value);
    runs.push_back({{"point", point}, {"figures", std::move(numbers)}});
  }
  const Json file{
      {"schema", kShardSchema},        {"shard", shard.index + 1},         {"shards", shard.count},
      {"sweep", shard.sweep},          {"environment", shard.environment}, {"options", shard.grid.options},
      {"command", shard.grid.command}, {"axes", std::move(axes)},          {"runs", std::move(runs)}};
  write_atomically(path, file.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n");
}

Shard read_shard(const std::string& path) {
  std::ifstream stream(path);
  if (!stream) throw std::system_error(errno, std::generic_category(), "cannot read " + in_quotes(path));
  try {
    // The library copies a value by recursion.
    const Json file = Json::parse(stream, [](int depth, auto&&...) {
      expect(depth <= kDeepestNesting, "it is nested too deeply");
      return true;
    });
    if (const std::size_t schema = whole_number(file.at("schema")); schema != kShardSchema) {
      throw std::runtime_error(fmt::format("{} is a shard of version {}, and this faultline reads version {}",
                                           in_quotes(path), schema, kShardSchema));
    }
    return shard_in(file);
  } catch (const std::ios_base::failure& error) {
    throw std::system_error(error.code(), "cannot read " + in_quotes(path));
  } catch (const Json::exception& error) {
    const std::string_view said = error.what();  // After a code in brackets.
    throw not_a_shard(path, said.substr(said.find(' ') + 1));
  } catch (const std::invalid_argument& error) {
    throw not_a_shard(path, error.what());
  }
}

}  // namespace faultline::sweep
