// faultline exercise
#include "tools/exercise/exercise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "tools/exercise/sheet.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace exercise {
namespace {

using replay::Markup;

// The order is part of what a seed gives, so a new kind goes last.
enum class Kind : u8 {
  Replacement,
  Translation,
  WorkingSet,
  AccessTime,
  Counters,
  Tlb,
  LocalReplacement,
  TlbAndFaults
};

constexpr u64 kMostProblems = 1000;
constexpr u64 kMostPolicies = 26;  // Each takes a letter.

struct Request {
  std::vector<Kind> kinds;
  std::string seed = "1";
  u64 count = 1;
  std::vector<PolicyChoice> policies;
  Show show = Show::Both;
  std::optional<Markup> markup;
  std::string output = "-";
};

std::vector<std::string> kind_names() {
  return {"replacement", "translation", "working-set",       "access-time",
          "counters",    "tlb",         "local-replacement", "tlb-and-faults"};
}

std::vector<PolicyChoice> paper_policies(std::string_view list) {
  std::vector<PolicyChoice> policies;
  for (const std::string& name : split(list, ',')) policies.push_back(paper_policy(trim(name)));
  if (policies.size() > kMostPolicies) throw std::invalid_argument("a problem has at most 26 policies");
  return policies;
}

// A problem depends only on these, so asking for more problems does not change the others.
Random random_for(std::string_view seed, Kind kind, u64 index) {
  u64 state = Random(index << 8 | static_cast<u64>(kind)).next();
  for (const unsigned char byte : seed) state = Random(state ^ byte).next();
  return Random(state);
}

Problem make_problem(const Request& request, Kind kind, u64 index) {
  Random random = random_for(request.seed, kind, index);
  switch (kind) {
    case Kind::Replacement:
      return replacement_problem(random, request.policies);
    case Kind::Translation:
      return translation_problem(random);
    case Kind::WorkingSet:
      return working_set_problem(random);
    case Kind::Counters:
      return counters_problem(random);
    case Kind::Tlb:
      return tlb_problem(random);
    case Kind::LocalReplacement:
      return local_replacement_problem(random);
    case Kind::TlbAndFaults:
      return tlb_and_faults_problem(random);
    case Kind::AccessTime:
      break;
  }
  return access_time_problem(random);
}

int write_sheet(Request request) {
  if (request.kinds.empty())
    request.kinds = {Kind::Replacement, Kind::Translation, Kind::WorkingSet, Kind::AccessTime};
  if (request.policies.empty()) request.policies = paper_policies("fifo,lru,clock,opt");
  std::vector<Problem> problems;
  std::vector<u64> made(kind_names().size());
  for (const Kind kind : request.kinds) {
    for (u64 i = 0; i < request.count; ++i)
      problems.push_back(make_problem(request, kind, made[static_cast<u8>(kind)]++));
  }
  const Markup implied = lower_case(request.output).ends_with(".tex") ? Markup::Latex : Markup::Markdown;
  write_atomically(request.output, render_sheet(problems, request.show, request.markup.value_or(implied)));
  return 0;
}

std::vector<Option> options_of(Request& request) {
  using Text = const std::string&;
  return {
      {.names = "KIND",
       .help = join(kind_names(), ", ") + " (default: the first four)",
       .take =
           [&](Text kind) {
             request.kinds.push_back(enum_named<Kind>("kind of problem", kind, kind_names()));
           },
       .repeats = true,
       .completions = kind_names},
      {"--seed", "TEXT", "A number or a student's name; the same seed gives the same problems (default 1)",
       [&](Text seed) { request.seed = seed; }},
      {"--count", "N", "Problems of each kind (default 1)",
       [&](Text count) { request.count = parse_count(count, 1, kMostProblems); }},
      offering(paper_policy_names,
               {"--policy", "LIST", "For replacement problems (default fifo,lru,clock,opt)",
                [&](Text list) { request.policies = paper_policies(list); }}),
      {"--show", "both|questions|answers", "Which parts to write (default both)",
       [&](Text part) {
         request.show = enum_named<Show>("part", part, {"both", "questions", "answers"});
       }},
      {"--format", "markdown|latex|text", "The default is latex for a .tex file, and otherwise markdown",
       [&](Text name) {
         request.markup = enum_named<Markup>("format", name, {"text", "markdown", "latex"});
       }},
      {"-o,--output", "FILE", "Where to write (default: standard output)",
       [&](Text path) { request.output = path; }}};
}

}  // namespace
}  // namespace exercise

Command exercise_command() {
  const auto request = std::make_shared<exercise::Request>();
  return {.name = "exercise",
          .summary = "Write exam problems with worked answers, as Markdown or LaTeX",
          .examples = {"faultline exercise --seed 7",
                       "faultline exercise replacement --policy lru,esc --count 3 -o quiz.tex",
                       "faultline exercise --seed alice --show questions -o alice.md"},
          .options = exercise::options_of(*request),
          .run = [request] { return exercise::write_sheet(*request); }};
}

}  // namespace faultline
