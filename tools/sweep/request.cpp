#include "tools/sweep/request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "tools/run/command.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"
#include "tools/sweep/shard.hpp"

namespace faultline::sweep {
namespace {

using Text = const std::string&;

void add_axis(Grid& grid, Axis axis) {
  if (std::ranges::count(grid.axes, axis.name, &Axis::name) > 0)
    throw std::invalid_argument(in_quotes(axis.name) + " is varied twice");
  grid.axes.push_back(std::move(axis));
}

void add_variable(Grid& grid, Text text) {
  const std::size_t equals = text.find('=');
  if (equals == 0 || equals == std::string::npos)
    throw std::invalid_argument(in_quotes(text) + " is not NAME=LIST, such as pages=64,128");
  add_axis(grid,
           {text.substr(0, equals), parse_values(text.substr(equals + 1), Unit::Count), Unit::Count, false});
}

// Has `run` itself judge each value now, so that a mistake does not wait for its turn.
void add_setting(Grid& grid, const Option& of_run, Text text) {
  const Unit unit = of_run.value == "SIZE" ? Unit::Bytes : of_run.value == "TIME" ? Unit::Time : Unit::Count;
  const bool takes_list = !of_run.value.empty() && !of_run.repeats && of_run.value != "DIR";
  const Words values = takes_list ? parse_values(text, unit) : Words{text};
  for (const std::string& value : values) {
    if (value.find('{') == std::string::npos) of_run.take(value);
  }
  const std::string name = split(of_run.names, ',').back();
  if (values.size() > 1) return add_axis(grid, {name.substr(2), values, unit});
  grid.options.push_back(of_run.value.empty() ? name : name + "=" + values.front());
}

void set_shard(Request& request, Text text) {
  const Words parts = split(text, '/');
  if (parts.size() != 2) throw std::invalid_argument(in_quotes(text) + " is not K/N, such as 2/8");
  request.shards = parse_count(parts[1], 1, kMostShards);
  request.is_shard = true;
  request.shard = parse_count(parts[0], 1, request.shards) - 1;
}

}  // namespace

std::vector<Option> Request::output_options() {
  return {
      {"-o,--output", "DIR", "The folder for the results (default sweep)",
       [this](Text text) { folder = text; }},
      {.names = "--show",
       .value = "LIST",
       .help = "The figures of --stats to print and plot (default faults.total,virtual_time_ns,time.cpu_use)",
       .take = [this](Text text) { std::ranges::copy(split(text, ','), std::back_inserter(figures)); },
       .repeats = true},
      {"--against", "NAME", "The plots' x axis (default: the numeric setting with most values)",
       [this](Text text) { x_name = text; }},
      {"-q,--quiet", "", "Show no progress", [this](Text) { quiet = true; }},
  };
}

std::vector<Option> Request::options() {
  std::vector<Option> all{
      {.names = "--vary",
       .value = "NAME=LIST",
       .help = "Also vary {NAME}, wherever it stands in the program's arguments or an option's value",
       .take = [this](Text text) { add_variable(grid, text); },
       .repeats = true},
      {"-j,--jobs", "N", "Runs at once (default: one for each core)",
       [this](Text text) { jobs = static_cast<unsigned>(parse_count(text, 1, 4096)); }},
      {"--shard", "K/N", "Make only every Nth run, from the Kth on, for `faultline merge`",
       [this](Text text) { set_shard(*this, text); }},
      {"--fresh", "", "Make again the runs that DIR already has", [this](Text) { fresh = true; }},
  };
  const std::vector<Option> output = output_options();
  all.insert(all.begin(), output.begin(), output.end());
  const auto run = std::make_shared<const Command>(run_command());
  for (const Option& of_run : run->options) {
    if (of_run.group == "Output" && of_run.names != "--audit") continue;
    all.push_back(of_run);
    all.back().take = [this, run, &of_run](Text text) {
      of_run.names.starts_with('-') ? add_setting(grid, of_run, text) : grid.command.push_back(text);
    };
  }
  return all;
}

void Request::check() const {
  if (folder.empty()) throw std::invalid_argument("--output: the folder's name is empty");
  std::string words = join(grid.options, " ") + join(grid.command, " ");
  for (const Axis& axis : grid.axes) words += join(axis.values, " ");
  for (const Axis& axis : grid.axes) {
    if (!axis.is_option && words.find("{" + axis.name + "}") == std::string::npos)
      throw std::invalid_argument(fmt::format("--vary: {{{}}} stands nowhere in the command", axis.name));
  }
  x_axis();
}

const Axis* Request::x_axis() const {
  const Axis* best = nullptr;
  Words names;
  for (const Axis& axis : grid.axes) {
    if (!axis.is_numeric()) continue;
    if (axis.name == x_name) return &axis;
    if (best == nullptr || axis.values.size() > best->values.size()) best = &axis;
    names.push_back(axis.name);
  }
  if (!x_name.empty())
    throw std::invalid_argument("--against: " + unknown_name("numeric axis", x_name, names));
  return best;
}

void Request::tell(const std::string& text) const {
  if (!quiet) fmt::print(stderr, "faultline: {}\n", escape_terminal(text));
}

}  // namespace faultline::sweep
