#include "tools/replay/experiment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>

#include "tools/replay/fast_path.hpp"
#include "tools/replay/feed.hpp"
#include "tools/replay/lru_curve.hpp"
#include "tools/support/lists.hpp"
#include "tools/support/text.hpp"

namespace faultline::replay {
namespace {

// Runs are made together in waves. A wave may always have kSmallWave runs, and more while their frames fit.
constexpr std::size_t kSmallWave = 64;
constexpr u64 kWaveFrames = u64{4} << 20;
constexpr u64 kRunOverheadInFrames = 500;

// With this many sizes the one-pass curve is quicker than a run for each.
constexpr std::size_t kSizesForCurve = 6;

// Fast paths take memory for every page, so a large experiment does without them.
constexpr std::size_t kMostFastPaths = 64;
constexpr std::size_t kMostPreloaded = 4'000'000;

class CurveConsumer final : public StringConsumer {
 public:
  void preload(PageId /*page*/, NextUse /*next*/) override {
    throw std::logic_error("the LRU curve starts empty");
  }
  void run(const Piece& piece) override { curve.run(piece.numbered, piece.distinct_pages); }
  bool takes_numbers() const override { return true; }

  LruCurve curve;
};

// A run that is yet to be made.
struct Task {
  u64 frames;
  std::function<std::unique_ptr<StringConsumer>()> start;
  std::function<void(const StringConsumer&)> finish;
};

// Reads the pages as the reader writes them. Where they are numbers, an item may be a range.
std::vector<PageId> pages_labelled(const std::vector<std::string>& items, reference_strings::Reader& reader) {
  const auto parse = [&](const std::string& label) {
    if (const std::optional<PageId> page = reader.page_labelled(label)) return page->value;
    throw std::invalid_argument(
        fmt::format("--preload: {} is not written as the string's pages are", in_quotes(label)));
  };
  std::vector<PageId> pages;
  for (const std::string& item : items) {
    const auto range = reader.has_page_numbers() ? range_in(item, parse) : std::nullopt;
    for (const u64 page : range ? range->values(kMostPreloaded) : std::vector{parse(item)})
      pages.emplace_back(page);
    if (pages.size() > kMostPreloaded) throw std::invalid_argument("--preload has over 4,000,000 pages");
  }
  return pages;
}

// Plans a task for each run, and makes them in as few passes over the string as memory allows.
class Experimenter {
 public:
  Experimenter(const Experiment& experiment, reference_strings::Reader& reader)
      : experiment_(experiment),
        has_events_(reader.has_ticks()),
        frames_(experiment.frames),
        outcome_{.conventions = experiment.conventions,
                 .preload = pages_labelled(experiment.preload, reader)},
        feed_(reader, outcome_.preload, !experiment.conventions.tick_every) {
    // A recording brings its own ticks, and a typed string may.
    if (has_events_ && !conventions().tick_every) outcome_.conventions.tick_every = 0;
    outcome_.policies.resize(experiment.policies.size());
  }

  Outcome run() {
    const bool stored = needs_future() || needs_page_count();
    if (stored) feed_.store();
    if (experiment_.every_size && needs_page_count()) take_sizes_up_to(feed_.distinct_pages());
    for (std::size_t i = 0; i < experiment_.policies.size(); ++i)
      plan(experiment_.policies[i], outcome_.policies[i]);
    if (!stored && wave_length(tasks_) < tasks_.size()) feed_.store();
    for (std::span<const Task> left = tasks_; !left.empty();) {
      const std::size_t length = wave_length(left);
      run_wave(left.first(length));
      left = left.subspan(length);
    }
    outcome_.references = outcome_.policies.at(0).results.at(0).counts.references;
    outcome_.short_string = feed_.short_string();
    return std::move(outcome_);
  }

 private:
  const Conventions& conventions() const { return outcome_.conventions; }

  bool needs_future() const {
    const auto needs = [](const ReplayPolicy& policy) { return policy.choice.needs == Needs::Future; };
    return std::ranges::any_of(experiment_.policies, needs) ||
           conventions().tlb_policy.needs == Needs::Future;
  }

  // The curve finds out for itself how many sizes there are.
  bool needs_page_count() const {
    const auto is_self_sizing = [&](const ReplayPolicy& policy) {
      return policy.variable || has_curve(policy);
    };
    return experiment_.every_size &&
           (experiment_.check_stack || !std::ranges::all_of(experiment_.policies, is_self_sizing));
  }

  bool is_plain() const { return outcome_.preload.empty() && conventions().tlb_entries == 0; }

  bool has_curve(const ReplayPolicy& policy) const {
    return policy.choice.name == "lru" && is_plain() &&
           (experiment_.every_size || frames_.size() >= kSizesForCurve);
  }

  void take_sizes_up_to(std::size_t most) {
    const std::size_t least = std::max<std::size_t>(outcome_.preload.size(), 1);
    frames_.resize(std::max(most, least) - least + 1);
    std::iota(frames_.begin(), frames_.end(), least);
  }

  void plan(const ReplayPolicy& policy, PolicyResults& results) {
    if (has_curve(policy)) {
      plan_curve(results.results);
    } else {
      for (const u32 frames : policy.variable ? std::vector<u32>{0} : frames_)
        results.results.push_back({frames});
      for (Result& result : results.results) plan_run(policy, result);
    }
    if (experiment_.check_stack && !policy.variable) plan_stack_checks(policy.choice, results.violation);
  }

  void plan_run(const ReplayPolicy& policy, Result& result) {
    if (!policy.variable && result.frames < outcome_.preload.size())
      throw std::invalid_argument("--preload has more pages than there are frames");
    if (experiment_.fast_paths && is_plain() && has_fast_path(policy.choice) && !has_events_ &&
        ++fast_paths_ <= kMostFastPaths) {
      return tasks_.push_back(
          {result.frames,
           [&] { return make_fast_path(policy.choice, result.frames, conventions().bit_on_load); },
           [&](const StringConsumer& run) { result.counts = static_cast<const FastPath&>(run).counts(); }});
    }
    tasks_.push_back(
        {result.frames, [&] { return make_memory(policy, result.frames, conventions()); },
         [&](const StringConsumer& run) { result.counts = static_cast<const Memory&>(run).counts(); }});
  }

  void plan_curve(std::vector<Result>& results) {
    const auto finish = [this, &results](const StringConsumer& run) {
      const std::vector<SimulationCounts> curve = static_cast<const CurveConsumer&>(run).curve.counts();
      if (frames_.empty()) take_sizes_up_to(curve.size());
      for (const u32 frames : frames_)
        results.push_back({frames, {curve[std::min<std::size_t>(frames, curve.size()) - 1]}});
    };
    tasks_.push_back({0, [] { return std::make_unique<CurveConsumer>(); }, finish});
  }

  // Compares each size with the next. A lone size is compared with one more frame.
  void plan_stack_checks(const PolicyChoice& policy, std::optional<StackViolation>& earliest) {
    std::vector<u32> sizes = frames_;
    std::ranges::sort(sizes);
    if (sizes.size() == 1) sizes.push_back(sizes[0] + 1);
    const auto finish = [&earliest](const StringConsumer& run) {
      const auto& found = static_cast<const StackCheck&>(run).violation();
      if (found && (!earliest || found->reference < earliest->reference)) earliest = found;
    };
    for (std::size_t i = 1; i < sizes.size(); ++i) {
      const auto start = [this, &policy, smaller = sizes[i - 1], larger = sizes[i]] {
        return std::make_unique<StackCheck>(policy, smaller, larger, conventions());
      };
      tasks_.push_back({u64{sizes[i]} * 2, start, finish});
    }
  }

  // How many of the first tasks can run together.
  std::size_t wave_length(std::span<const Task> tasks) const {
    const u64 most_used = feed_.distinct_pages() == 0 ? kNever : u64{feed_.distinct_pages()} * 2;
    u64 frames = 0;
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      frames += std::min(tasks[i].frames, most_used) + kRunOverheadInFrames;
      if (i >= kSmallWave && frames > kWaveFrames) return i;
    }
    return tasks.size();
  }

  void run_wave(std::span<const Task> tasks) {
    std::vector<std::unique_ptr<StringConsumer>> runs;
    std::vector<StringConsumer*> consumers;
    consumers.reserve(tasks.size());
    for (const Task& task : tasks) consumers.push_back(runs.emplace_back(task.start()).get());
    feed_.play(consumers);
    for (std::size_t i = 0; i < tasks.size(); ++i) tasks[i].finish(*runs[i]);
  }

  const Experiment& experiment_;
  const bool has_events_;  // Such as ticks, which the fast paths do not take.
  std::vector<u32> frames_;
  Outcome outcome_;
  Feed feed_;
  std::vector<Task> tasks_;
  std::size_t fast_paths_ = 0;
};

}  // namespace

Outcome run_experiment(const Experiment& experiment, reference_strings::Reader& reader) {
  return Experimenter(experiment, reader).run();
}

std::vector<Anomaly> belady_anomalies(std::vector<Result> results) {
  if (!std::ranges::is_sorted(results, {}, &Result::frames)) std::ranges::sort(results, {}, &Result::frames);
  std::vector<Anomaly> anomalies;
  for (std::size_t i = 1; i < results.size(); ++i) {
    if (results[i].counts.faults > results[i - 1].counts.faults)
      anomalies.push_back({results[i - 1], results[i]});
  }
  return anomalies;
}

}  // namespace faultline::replay
