#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <stdexcept>

#include "kernel/policy/simulation.hpp"
#include "tools/exercise/problem.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline::exercise {
namespace {

struct PaperPolicy {
  std::string_view name;
  std::string_view title;
  std::string_view rule;
};

constexpr std::array<PaperPolicy, 10> kPaperPolicies = {{
    {"fifo", "FIFO", ""},
    {"lifo", "LIFO", ""},
    {"lru", "LRU", ""},
    {"mru", "MRU", ""},
    {"opt", "OPT", ""},
    {"lfu", "LFU", " A page's count starts at 1 each time that it is loaded."},
    {"mfu", "MFU", " A page's count starts at 1 each time that it is loaded."},
    {"clock", "Clock", ""},
    {"gclock", "Clock with counters",
     " A page's counter starts at 1, and each further use adds 1, up to 3. The hand takes 1 from each "
     "counter that it "
     "passes, and evicts the first page that it finds at 0. It starts at frame 0, and resumes after the "
     "victim."},
    {"esc", "Enhanced second chance",
     " The hand makes one lap for a clean unreferenced page, changing nothing, then one for any unreferenced "
     "page, clearing reference bits, and repeats if need be."},
}};

const PaperPolicy* on_paper(const PolicyChoice& policy) {
  const std::string name = policy.name.substr(0, policy.name.find(':'));
  const auto* found = std::find_if(kPaperPolicies.begin(), kPaperPolicies.end(),
                                   [&](const PaperPolicy& paper) { return paper.name == name; });
  return found == kPaperPolicies.end() ? nullptr : found;
}

bool uses_dirty_bits(const PolicyChoice& policy) { return policy.name == "esc"; }
bool has_hand(const PolicyChoice& policy) { return policy.name == "clock" || policy.name == "esc"; }

std::string label(Reference reference) {
  return fmt::format("{}{}", reference.page.value, reference.kind == Reference::Kind::Write ? "*" : "");
}

// Draws again, a few times at most, until pages are replaced and the policies do not all do equally well.
std::vector<Reference> draw_string(Random& random, u32 frames, const std::vector<PolicyChoice>& policies) {
  const bool writes = std::any_of(policies.begin(), policies.end(), uses_dirty_bits);
  for (int attempt = 0;; ++attempt) {
    std::vector<Reference> string;
    for (const u64 page : draw_pages(random, 12, frames + 3)) {
      string.push_back(
          {PageId(page), writes && random.below(3) == 0 ? Reference::Kind::Write : Reference::Kind::Read});
    }
    std::set<u64> replacements;
    for (const PolicyChoice& policy : policies)
      replacements.insert(simulate(policy, {.frames = frames}, string).replacements);
    const bool varied = replacements.size() >= std::min<std::size_t>(3, policies.size()) || attempt >= 50;
    if (varied && *replacements.begin() >= 2) return string;
  }
}

std::string rules_of(const PolicyChoice& policy) {
  std::string rules = fmt::format("{}.{}", on_paper(policy)->title, on_paper(policy)->rule);
  if (has_hand(policy))
    rules +=
        " Loading a page sets its reference bit. The hand starts at frame 0, moves only to evict, and "
        "resumes after the victim.";
  if (!policy.tie_rule.empty()) rules += fmt::format(" In a tie, evict {}.", policy.tie_rule);
  return rules;
}

// Adds the counts, the frame table and the reason for each eviction.
void add_answer(Problem& problem, const std::string& heading, const replay::Walkthrough& walkthrough) {
  List reasons;
  for (const replay::WalkStep& step : walkthrough.steps) {
    if (!step.victims.empty())
      reasons.items.push_back(fmt::format("Step {}. {}", step.number, step.explanation));
  }
  const std::string counts = fmt::format("{}: {} faults, of which {} replace a page.", heading,
                                         walkthrough.counts.faults, walkthrough.counts.replacements);
  problem.answer.insert(problem.answer.end(), {counts, walkthrough, reasons});
}

}  // namespace

std::vector<std::string> paper_policy_names() {
  std::vector<std::string> names;
  names.reserve(kPaperPolicies.size());
  for (const PaperPolicy& paper : kPaperPolicies) names.emplace_back(paper.name);
  return names;
}

PolicyChoice paper_policy(std::string_view name) {
  if (find_policy(name.substr(0, name.find(':'))) == nullptr)
    throw std::invalid_argument(unknown_name("policy", name, paper_policy_names()));
  PolicyChoice policy = choose_policy(name);
  const bool as_worded = !policy.name.starts_with("gclock:");
  if (on_paper(policy) != nullptr && !policy.uses_ticks && as_worded) return policy;
  throw std::invalid_argument(fmt::format("there are no exercises for {}; choose from {}", in_quotes(name),
                                          join(paper_policy_names(), ", ")));
}

Problem replacement_problem(Random& random, const std::vector<PolicyChoice>& policies) {
  const u32 frames = draw_between(random, 3, 4);
  const std::vector<Reference> string = draw_string(random, frames, policies);
  std::vector<std::string> labels(string.size());
  std::transform(string.begin(), string.end(), labels.begin(), label);
  Problem problem{"Page replacement"};
  problem.question = {
      fmt::format(
          "A process references these pages: {}.{}", fmt::join(labels, ", "),
          std::any_of(policies.begin(), policies.end(), uses_dirty_bits) ? " A star marks a write." : ""),
      fmt::format(
          "It has {} frames, which start empty and fill from frame 0. For each policy, show the frames after "
          "every reference, and count the page faults, including those that fill an empty frame.",
          frames)};
  for (std::size_t i = 0; i < policies.size(); ++i) {
    problem.question.emplace_back(part(i) + " " + rules_of(policies[i]));
    add_answer(problem, fmt::format("{} {}", part(i), on_paper(policies[i])->title),
               replay::walk({policies[i]}, frames, {}, {string}));
  }
  return problem;
}

}  // namespace faultline::exercise
