#include "tools/lab/grader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "tools/lab/compile.hpp"
#include "tools/lab/judge.hpp"
#include "tools/plugin/files.hpp"
#include "tools/support/bytes.hpp"
#include "tools/support/parallel.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::lab {
namespace {

constexpr std::uint64_t kSeeds = std::uint64_t{1} << 31;
constexpr std::size_t kMostBuildMessages = 30;
constexpr std::size_t kLikenessBytes = 64 << 10;
constexpr std::size_t kLongestFeedback = 400;

double to_hundredths(double points) { return std::round(points * 100) / 100; }

Words made_safe(Words lines) {
  for (std::string& line : lines)
    line = escape_terminal(line.size() > kLongestFeedback ? line.substr(0, kLongestFeedback) + "..." : line);
  return lines;
}

// Too many of a compiler's lines are cut to those from just before its first error.
Words shortened(Words lines) {
  if (lines.size() <= kMostBuildMessages) return lines;
  const auto error = std::find_if(lines.begin(), lines.end(),
                                  [](auto& line) { return line.find("error") != std::string::npos; });
  if (error != lines.end() && error != lines.begin()) lines.erase(lines.begin(), error - 1);
  lines.resize(std::min(lines.size(), kMostBuildMessages));
  return lines;
}

// The first advice that fits.
Words advice_for(const Lab& lab, const Words& lines) {
  const std::string text = join(lines, "\n");
  const auto occurs = [&](const std::string& part) { return text.find(part) != std::string::npos; };
  for (const Advice& advice : lab.advice) {
    if (std::all_of(advice.when.begin(), advice.when.end(), occurs)) return {"Likely cause: " + advice.say};
  }
  return {};
}

// A reference that fails, or lacks a count, is the lab's mistake and must not cost a student anything.
void check_reference(const Case& test, const Evidence& run) {
  const auto refuse = [&](const std::string& why) {
    throw std::runtime_error(
        fmt::format("the case {} does not work with faultline's own code: {}", in_quotes(test.name), why));
  };
  const int status = run.process.status;
  if (run.process.ending != Ending::Exited) refuse("it takes too much time, memory or output");
  if (run.counts.empty() || (status >= 124 && status <= 127)) refuse(join(run.remarks, "; "));
  Words names;
  for (const auto& [name, value] : run.counts) names.push_back(name);
  for (const auto& [name, tolerance] : test.counts) {
    if (!run.counts.contains(name)) refuse(unknown_name("count", name, names));
  }
}

// Where a lab's rules vary, faultline's own kernel does not follow them, so a run that departs from its log
// is not wrong. The empty events keep the log's length.
std::shared_ptr<const Evidence> without_log(Evidence run) {
  for (std::string& event : run.events) event.clear();
  return std::make_shared<const Evidence>(std::move(run));
}

}  // namespace

// The runs of faultline's own code. Those that do not depend on the seed serve every submission.
class Grader::References {
 public:
  std::shared_ptr<const Evidence> get(const Lab& lab, const Case& test, const std::string& policy,
                                      std::uint64_t seed) {
    const Contender ours{policy};
    const auto run = [&] {
      auto evidence = std::make_shared<const Evidence>(run_trial(lab, test, ours, seed, {}));
      check_reference(test, *evidence);
      return evidence;
    };
    const Words command = case_command(lab, test, ours, 0, {});
    if (command != case_command(lab, test, ours, 1, {})) return run();
    Shared& shared = place_for(command + Words{test.name});
    const std::lock_guard lock(shared.mutex);
    if (!shared.evidence) shared.evidence = run();
    return shared.evidence;
  }

 private:
  struct Shared {
    std::mutex mutex;
    std::shared_ptr<const Evidence> evidence;
  };

  Shared& place_for(const Words& command) {
    const std::lock_guard lock(mutex_);
    return shared_[command];
  }

  std::mutex mutex_;
  std::map<Words, Shared> shared_;
};

// The grading of one submission.
class Grader::Sitting {
 public:
  Sitting(const Grader& grader, const Lab& lab, std::string submission, std::uint64_t seed)
      : grader_(grader), lab_(lab), submission_(std::move(submission)), seed_(seed) {}

  // Gives the compiler's messages.
  Words build() {
    if (lab_.replaces_kernel()) {
      built_[""] = build_kernel(lab_, submission_, scratch_ / "");
    } else {
      for (const LabFile& file : lab_.files)
        built_[file.name] = build_plugin(file, submission_, scratch_ / "");
    }
    Words messages;
    for (const auto& [name, built] : built_) messages = messages + shortened(built.messages);
    return made_safe(messages);
  }

  Mark mark(const Case& test) const {
    Mark mark{test.name, test.about, 0, test.points, test.hidden};
    if (!test.baseline.empty()) mark.efficiency = 0;
    const std::string& built = built_.at(test.plugin).path;
    if (built.empty()) {
      mark.feedback = made_safe({(test.plugin.empty() ? "The kernel" : test.plugin) + " did not build."});
      return mark;
    }
    auto reference = reference_run(test, test.reference);
    const Contender contender = test.plugin.empty() ? Contender{.kernel = built} : Contender{built};
    const Evidence student = run_trial(lab_, test, contender, seed_, limits_from(test, *reference));
    if (!lab_.variations.empty()) reference = without_log(*reference);
    Finding finding = judge_behaviour(test, student, *reference);
    if (finding.lines.empty()) finding = judge_counts(test, student, *reference);
    if (!finding.lines.empty()) {
      finding.lines = finding.lines + likenesses(test, student, *reference);
      return failed(mark, test, finding);
    }
    mark.behaved = true;
    mark.score = test.points;
    return test.baseline.empty() ? mark : placed(mark, test, student, *reference);
  }

 private:
  std::shared_ptr<const Evidence> reference_run(const Case& test, const std::string& policy) const {
    return grader_.references_->get(lab_, test, policy, seed_);
  }

  // A wrong policy may thrash, so only the start of its run is looked at.
  Words likenesses(const Case& test, const Evidence& student, const Evidence& reference) const {
    for (const std::string& policy : test.lookalikes) {
      const Evidence other = run_trial(lab_, test, {policy}, seed_, {.output = kLikenessBytes});
      if (is_alike(student, other, reference))
        return {fmt::format("Here {} behaves exactly like {}.", test.plugin, policy)};
    }
    return {};
  }

  Mark failed(Mark mark, const Case& test, Finding finding) const {
    // A plug-in is called by its source's name, and not by its place in the cache.
    const std::string& built = built_.at(test.plugin).path;
    if (!test.plugin.empty()) {
      for (std::string& line : finding.lines)
        line = substitute(substitute(line, built, test.plugin), file_name(built), test.plugin);
    }
    mark.feedback = made_safe(finding.lines + advice_for(lab_, finding.lines));
    Words command = Words{"faultline", "lab", "run", submission_} + grader_.lab_option_ +
                    Words{"--case", mark.name, "--seed", std::to_string(seed_)};
    if (finding.event > 0)
      command =
          command + Words{"--", "--debug-commands", fmt::format("break event {}; continue", finding.event)};
    for (std::string& word : command) word = escape_shell(word);
    mark.reproduce = escape_terminal(join(command, " "));
    return mark;
  }

  // A contest's points, for a run that was right.
  Mark placed(Mark mark, const Case& test, const Evidence& student, const Evidence& reference) const {
    const double fills = student.counts.at("frame_fills");
    const double best = reference.counts.at("frame_fills");
    const double baseline = reference_run(test, test.baseline)->counts.at("frame_fills");
    const double share = (baseline - fills) / std::max(1.0, baseline - best);
    if (share < test.par) mark.score = to_hundredths(test.points * std::max(share / test.par, 0.0));
    mark.efficiency = best / std::max(best, fills);
    mark.feedback = made_safe(
        {fmt::format("{:.0f} frame fills, against {:.0f} for {} and {:.0f} for {}: {:.0f}% of the way, and "
                     "{:g}% earns full marks.",
                     fills, baseline, test.baseline, best, test.reference, 100 * share, 100 * test.par)});
    return mark;
  }

  const Grader& grader_;
  const Lab& lab_;
  std::string submission_;
  std::uint64_t seed_;
  plugin::Scratch scratch_;
  std::map<std::string, Built> built_;  // By plug-in. The kernel has no name.
};

Grader::Grader(Words lab_option)
    : lab_option_(std::move(lab_option)), references_(std::make_unique<References>()) {}

Grader::~Grader() = default;

Grade Grader::grade(const Lab& lab, const std::string& submission, std::uint64_t seed,
                    unsigned threads) const {
  Sitting sitting(*this, lab, submission, seed);
  Grade grade{lab.name,
              file_name(submission),
              seed,
              sitting.build(),
              std::vector<Mark>(lab.cases.size()),
              lab.variant,
              lab.replaces_kernel() ? lab.version : 0};
  parallel_for(
      lab.cases.size(), [&](std::size_t i) { grade.marks[i] = sitting.mark(lab.cases[i]); }, threads);
  return grade;
}

double Grade::score() const {
  double sum = 0;
  for (const Mark& mark : marks) sum += mark.score;
  return to_hundredths(sum);
}

double Grade::max_score() const {
  double sum = 0;
  for (const Mark& mark : marks) sum += mark.max_score;
  return to_hundredths(sum);
}

std::optional<double> Grade::efficiency() const {
  double sum = 0;
  int contests = 0;
  for (const Mark& mark : marks) {
    sum += mark.efficiency.value_or(0);
    contests += mark.efficiency ? 1 : 0;
  }
  return contests > 0 ? std::optional(sum / contests) : std::nullopt;
}

std::uint64_t seed_from(std::string_view text) {
  const bool is_number =
      !text.empty() && text.size() <= 10 && text.find_first_not_of("0123456789") == std::string_view::npos;
  if (is_number && std::stoull(std::string(text)) < kSeeds) return std::stoull(std::string(text));
  const std::uint64_t hash = fnv1a(text);
  return (hash ^ hash >> 33) % kSeeds;
}

std::uint64_t seed_of_work(const Lab& lab, const std::string& submission) {
  std::string work = "work";
  for (const LabFile& file : lab.files) {
    try {
      work += read_text(path_in(submission, file.name));
    } catch (const std::runtime_error&) {
      continue;  // The build will say so.
    }
  }
  return seed_from(work);
}

}  // namespace faultline::lab
