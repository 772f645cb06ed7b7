#include "tools/replay/request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>
#include <charconv>
#include <utility>

#include "tools/plugin/plugin.hpp"
#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/commands.hpp"
#include "tools/reference_strings/tokens.hpp"
#include "tools/replay/variable_size.hpp"
#include "tools/support/lists.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

constexpr u64 kMostFrames = u64{1} << 31;
constexpr u64 kMostResults = 4'000'000;
constexpr const char* kTooManyResults = "the sizes times the policies may be at most 4,000,000";

void require(bool condition, const char* complaint) {
  if (!condition) throw std::invalid_argument(complaint);
}

void take_frames(const std::string& list, Experiment& experiment) {
  experiment.every_size = lower_case(list) == "all";
  if (experiment.every_size) return;
  const auto parse = [](const std::string& text) { return parse_count(text, 1, kMostFrames); };
  boost::unordered_flat_set<u64> seen;
  for (const std::string& item : split_list(list)) {
    const auto range = range_in(item, [](const std::string& text) { return parse_count(text); });
    if (range)
      require(range->first >= 1 && range->last <= kMostFrames, "a range must be within 1 to 2,147,483,648");
    for (const u64 frames : range ? range->values(kMostResults) : std::vector{parse(item)}) {
      if (seen.insert(frames).second) experiment.frames.push_back(static_cast<u32>(frames));
    }
    require(seen.size() <= kMostResults, kTooManyResults);
  }
}

void take_policies(const std::string& list, Experiment& experiment) {
  for (const std::string& item : split_list(list)) {
    for (const std::string& name : lower_case(item) == "all" ? policy_names() : std::vector{item})
      experiment.policies.push_back(choose_replay_policy(name));
  }
}

void take_preload(const std::string& list, Experiment& experiment) {
  const std::string plain = reference_strings::plain_text(list);
  for (const reference_strings::Token& token : reference_strings::tokens_of(plain))
    experiment.preload.emplace_back(token.text);
}

void take_weights(const std::string& list, std::vector<double>& weights) {
  for (const std::string_view text : split_list(list)) {
    double weight = 0;
    const bool whole = std::from_chars(text.begin(), text.end(), weight).ptr == text.end();
    if (!whole || !(weight > 0 && weight < 1e18))
      throw std::invalid_argument(in_quotes(text) + " is not a positive number");
    weights.push_back(weight);
  }
}

Option repeating(Option option) {
  option.repeats = true;
  return option;
}

std::vector<Option> main_options(Request& request) {
  Experiment& experiment = request.experiment;
  const auto into_sources = [&](bool is_path) {
    return [&request, is_path](const std::string& text) { request.sources.push_back({text, is_path}); };
  };
  return {
      repeating({"FILE", "", "A trace or a recording, or - for standard input", into_sources(true)}),
      repeating({"--refs", "STRING", R"(The references themselves: "7 0 1", "A B C" or "W0 R1")",
                 into_sources(false)}),
      {"--frames", "LIST", "Such as 3, 8,16,64, 1-100, 10-100:10, 8-1024:x2 or all",
       [&](const std::string& list) { take_frames(list, experiment); }},
      {.names = "--policy",
       .value = "NAME|FILE,...",
       .help = "Names, NAME:key=value, plug-ins or all (default fifo,lru,opt,clock)",
       .take = [&](const std::string& list) { take_policies(list, experiment); },
       .repeats = true,
       .completions = [] { return policy_names_with(variable_policies()); }},
      {"--per-process", "", "Give each process that many frames of its own (local replacement)",
       [&](const std::string&) { request.per_process = true; }},
      {"--weights", "LIST", "Each trace's share of the fault rate (default equal)",
       [&](const std::string& list) { take_weights(list, request.weights); }},
      {"--check-stack", "", "Test whether each memory always holds what the next smaller one does",
       [&](const std::string&) { experiment.check_stack = true; }},
  };
}

std::vector<Option> convention_options(Experiment& experiment) {
  Conventions& conventions = experiment.conventions;
  return {
      {"--preload", "PAGES", "Pages in memory at the start, oldest first: \"e d a\" or 101-120",
       [&](const std::string& list) { take_preload(list, experiment); }},
      {"--bit-on-load", "0|1", "The reference bit of a page just loaded (default 1)",
       [&](const std::string& bit) { conventions.bit_on_load = parse_switch(bit); }},
      {"--tick", "N", "References between timer ticks (default: the input's own, or the number of frames)",
       [&](const std::string& count) { conventions.tick_every = parse_count(count); }},
      {"--seed", "N", "For random choices (default 1)",
       [&](const std::string& seed) { conventions.seed = parse_count(seed); }},
      {"--tlb", "N", "Put a TLB of N entries in front",
       [&](const std::string& count) {
         conventions.tlb_entries = static_cast<u32>(parse_count(count, 0, kMostFrames));
       }},
      offering(policy_names,
               {"--tlb-policy", "NAME|FILE", "Its replacement policy (default fifo)",
                [&](const std::string& name) { conventions.tlb_policy = resolve_policy(name); }}),
  };
}

std::vector<Option> output_options(Request& request) {
  const auto as = [&request](Request::Form form) {
    return [&request, form](const std::string&) {
      require(std::exchange(request.form, form) == Request::Form::Text,
              "choose one of --json, --csv, --markdown and --latex");
    };
  };
  return {
      {"--steps", "on|off", "Draw the frame table (default: if the string is short)",
       [&](const std::string& text) { request.steps = parse_switch(text); }},
      {"--explain", "", "Give the reason for each step", [&](const std::string&) { request.explain = true; }},
      {"--json", "", "Print JSON", as(Request::Form::Json)},
      {"--csv", "", "Print CSV", as(Request::Form::Csv)},
      {"--markdown", "", "Print Markdown", as(Request::Form::Markdown)},
      {"--latex", "", "Print LaTeX", as(Request::Form::Latex)},
      {"-o,--output", "FILE", "Write an HTML page that steps through the string, and print nothing",
       [&](const std::string& path) { request.page_path = path; }},
      {"--svg", "FILE", "Also plot faults against frames",
       [&](const std::string& path) { request.svg_path = path; }},
  };
}

void check_sizes(const Request& request) {
  const Experiment& experiment = request.experiment;
  const bool has_fixed =
      std::ranges::any_of(experiment.policies, [](const ReplayPolicy& policy) { return !policy.variable; });
  require(!has_fixed || experiment.every_size || !experiment.frames.empty(),
          "say how many --frames: 3, 8,16,64, 1-100 or all");
  require(experiment.frames.size() * experiment.policies.size() <= kMostResults, kTooManyResults);
  require(!experiment.every_size || request.sources.size() == 1,
          "--frames all takes one trace: give a range for several");
  require(
      !request.per_process || (request.sources.size() == 1 && !experiment.every_size && !request.page_path),
      "--per-process takes one trace, and neither --frames all nor -o");
}

void check_output(const Request& request) {
  require(!request.page_path || request.sources.size() == 1, "-o steps through one string, not several");
  require(!request.page_path || request.form == Request::Form::Text,
          "-o writes an HTML page: to save JSON, CSV, Markdown or LaTeX, use > FILE");
  require(!request.page_path || request.page_path != request.svg_path, "-o and --svg name the same file");
  require(request.form != Request::Form::Csv || (request.steps != true && !request.experiment.check_stack),
          "CSV holds only the counts: for steps or the stack property, use another form");
}

void check_timing(const AccessTimes& times, const Conventions& conventions) {
  const bool timed = times.memory + times.fault + times.writeback + times.tlb > 0;
  require(!timed || (times.memory > 0 && times.fault > 0),
          "the effective access time needs both --memory-time and --fault-time");
  require(conventions.tlb_entries > 0 || (!conventions.tlb_policy.make && times.tlb == 0),
          "--tlb-policy and --tlb-time need --tlb");
}

}  // namespace

void add_replay_options(Command& command, Request& request) {
  command.add("Options", main_options(request));
  command.add("Output", output_options(request));
  command.add("Conventions", convention_options(request.experiment));
  command.add("Effective access time", timing_options(request.times));
  reference_strings::add_read_options(command, request.reading);
}

void complete(Request& request) {
  Conventions& conventions = request.experiment.conventions;
  if (request.experiment.policies.empty()) take_policies("fifo,lru,opt,clock", request.experiment);
  if (request.weights.empty()) request.weights.assign(request.sources.size(), 1);
  if (request.explain || request.page_path) request.steps = true;
  // A typed string is short, so it goes through the policy classes, and shows any change that is made to
  // them.
  request.experiment.fast_paths = std::ranges::any_of(request.sources, &Request::Source::is_path);

  require(!request.sources.empty(), "give a FILE, - for standard input, or --refs \"7 0 1 2\"");
  require(request.weights.size() == request.sources.size(), "--weights needs one number for each trace");
  check_sizes(request);
  check_output(request);
  check_timing(request.times, conventions);
  if (!conventions.tlb_policy.make) conventions.tlb_policy = choose_policy("fifo");
}

}  // namespace faultline::replay
