// `faultline access-time`
#include "tools/replay/access_time.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <memory>

#include "tools/replay/commands.hpp"
#include "tools/replay/document.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

// Ten significant digits, and no exponent.
std::string plain_figure(double number) {
  const int whole_digits = number == 0 ? 1 : static_cast<int>(std::floor(std::log10(std::abs(number)))) + 1;
  std::string text = fmt::format("{:.{}f}", number, std::max(1, 10 - whole_digits));
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string in_nanoseconds(double time) {
  return plain_figure(time) + " ns" + (time >= 1000 ? ", or about " + format_duration(time) : "");
}

// "0.1", "10%", "1e-3" or "1/1000".
double parse_rate(const std::string& text) {
  const auto number = [](std::string_view part) {
    std::string digits(trim(part));
    if (part.size() > 4 && part[part.size() - 4] == ',' && part[0] != '0') std::erase(digits, ',');
    double value = 0;
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    return parsed.ec == std::errc() && parsed.ptr == digits.data() + digits.size() ? value : std::nan("");
  };
  const std::string_view whole = trim(text);
  const std::size_t slash = whole.find('/');
  const double rate = whole.ends_with('%') ? number(whole.substr(0, whole.size() - 1)) / 100
                      : slash != std::string_view::npos
                          ? number(whole.substr(0, slash)) / number(whole.substr(slash + 1))
                          : number(whole);
  if (!(rate >= 0 && rate <= 1))
    throw std::invalid_argument(in_quotes(text) + " is not a rate from 0 to 1, such as 0.95, 95% or 1/1000");
  return rate;
}

constexpr double kNotGiven = -1;

struct TimeQuestion {
  AccessTimes times{.writeback = kNotGiven};
  std::optional<double> tlb_hit_rate;
  std::optional<double> fault_rate;
  std::optional<double> dirty_rate;
  std::optional<u64> levels;
  std::optional<double> goal;
  bool json = false;

  bool lacks_fault_rate() const { return times.fault > 0 && !fault_rate; }
  bool lacks_hit_rate() const { return !tlb_hit_rate && (times.tlb > 0 || (goal && !lacks_fault_rate())); }
};

void check_question(const TimeQuestion& question) {
  const auto need = [](bool condition, const char* complaint) {
    if (!condition) throw std::invalid_argument(complaint);
  };
  need(question.times.memory > 0, "give --memory-time, such as 100ns");
  need(question.times.fault > 0 || (!question.fault_rate && !question.dirty_rate),
       "--fault-rate and --dirty-rate need --fault-time");
  need(question.dirty_rate || question.times.writeback == kNotGiven, "--writeback-time needs --dirty-rate");
  if (question.goal)
    return need(question.lacks_fault_rate() != question.lacks_hit_rate(),
                "--goal finds one rate: leave out either --fault-rate or --tlb-hit-rate");
  need(!question.lacks_fault_rate(), "--fault-time needs --fault-rate, or --goal to find it");
  need(!question.lacks_hit_rate(), "--tlb-time needs --tlb-hit-rate, or --goal to find it");
}

// The time is linear in each rate, so its two ends give the rate that meets the goal.
void meet_goal(AccessModel& model, double& rate, double goal) {
  rate = 0;
  const double at_none = model.effective_time();
  rate = 1;
  const double at_all = model.effective_time();
  rate = (goal - at_none) / (at_all - at_none);
  if (rate >= 0 && rate <= 1) return;
  throw std::invalid_argument(
      fmt::format("no rate gives {} ns: the time goes from {} ns at 0% to {} ns at 100%", plain_figure(goal),
                  plain_figure(at_none), plain_figure(at_all)));
}

AccessModel model_of(const TimeQuestion& question) {
  AccessModel model{.times = question.times,
                    .tlb_hit_rate = question.lacks_hit_rate() ? 0 : question.tlb_hit_rate,
                    .fault_rate = question.fault_rate.value_or(0),
                    .dirty_rate = question.dirty_rate.value_or(0)};
  model.levels = question.levels.value_or(model.tlb_hit_rate ? 1 : 0);
  if (model.times.writeback == kNotGiven) model.times.writeback = model.times.fault;
  if (question.goal)
    meet_goal(model, question.lacks_fault_rate() ? model.fault_rate : *model.tlb_hit_rate, *question.goal);
  return model;
}

// Courses differ, so each convention comes with the answer that the other one gives.
std::vector<std::string> time_conventions(const AccessModel& model) {
  std::vector<std::string> lines;
  if (model.tlb_hit_rate)
    lines.emplace_back("The TLB is looked up once, before memory and not in parallel with it.");
  lines.push_back(model.levels == 0
                      ? "Reading the page table takes no time (--levels changes that)."
                      : fmt::format("The page table has {}, and reading each takes one memory access.",
                                    counted(model.levels, "level")));
  if (model.fault_rate == 0) return lines;
  AccessModel repeated = model;
  repeated.times.fault += model.times.memory;
  lines.push_back(fmt::format(
      "A fault's time includes the access. If the access after a fault is counted too, the time is {}.",
      in_nanoseconds(repeated.effective_time())));
  if (model.dirty_rate > 0) lines.emplace_back("Writing a dirty victim back adds to the fault's time.");
  if (!model.tlb_hit_rate) return lines;
  lines.emplace_back("The fault rate is a share of the TLB misses, since a hit cannot fault.");
  AccessModel overall = model;
  overall.fault_rate /= 1 - *model.tlb_hit_rate;
  if (overall.fault_rate <= 1 + 1e-12)
    lines.back() += fmt::format(" If it is a share of all accesses, the time is {}.",
                                in_nanoseconds(overall.effective_time()));
  return lines;
}

std::string answer_to(const TimeQuestion& question) {
  check_question(question);
  const AccessModel model = model_of(question);
  if (question.json) {
    return fmt::format("{{\"access_time_ns\": {}, \"fault_rate\": {}, \"tlb_hit_rate\": {}}}\n",
                       plain_figure(model.effective_time()), plain_figure(model.fault_rate),
                       model.tlb_hit_rate ? plain_figure(*model.tlb_hit_rate) : "null");
  }
  Document document(Markup::Text);
  if (question.goal) {
    const bool faults = question.lacks_fault_rate();
    const double rate = faults ? model.fault_rate : *model.tlb_hit_rate;
    document.paragraph(fmt::format("The goal is met at a {} rate of {}, which is {:.6g}%.",
                                   faults ? "fault" : "TLB hit", plain_figure(rate), rate * 100));
  }
  document.heading("Effective access time");
  document.list(model.working());
  const double fault = model.times.fault + model.dirty_rate * model.times.writeback;
  if (const auto limit = slowdown_limit(model.times.memory, fault);
      limit && model.levels == 0 && !model.tlb_hit_rate)
    document.paragraph(*limit);
  document.heading("Conventions");
  document.list(time_conventions(model));
  return document.text();
}

// The formula, with the name of each quantity or else its value.
std::string formula_of(const AccessModel& model, bool in_words) {
  const auto term = [&](const char* name, double value) { return in_words ? name : plain_figure(value); };
  const AccessTimes& times = model.times;
  const std::string memory = term("memory", times.memory);
  std::string text = memory;
  if (model.fault_rate > 0) {
    std::string fault = term("fault", times.fault);
    if (model.dirty_rate > 0)
      fault = fmt::format("({} + {} × {})", fault, term("dirty rate", model.dirty_rate),
                          term("write-back", times.writeback));
    text = fmt::format("(1 - {0}) × {1} + {0} × {2}", term("fault rate", model.fault_rate), memory, fault);
  }
  if (model.levels > 0)
    text = fmt::format("{} × {} + {}", term("levels", static_cast<double>(model.levels)), memory, text);
  if (!model.tlb_hit_rate) return text;
  return fmt::format("{0} + {1} × {2} + (1 - {1}) × ({3})", term("TLB", times.tlb),
                     term("hit rate", *model.tlb_hit_rate), memory, text);
}

}  // namespace

double AccessModel::effective_time() const {
  const double fault = times.fault + dirty_rate * times.writeback;
  const double miss =
      static_cast<double>(levels) * times.memory + (1 - fault_rate) * times.memory + fault_rate * fault;
  return tlb_hit_rate ? times.tlb + *tlb_hit_rate * times.memory + (1 - *tlb_hit_rate) * miss : miss;
}

std::vector<std::string> AccessModel::working() const {
  return {"= " + formula_of(*this, true), "= " + formula_of(*this, false),
          "= " + in_nanoseconds(effective_time())};
}

std::optional<std::string> slowdown_limit(double memory, double fault) {
  if (fault <= memory * 1.1) return std::nullopt;
  const double rate = 0.1 * memory / (fault - memory);
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(rate)));
  return fmt::format("For faults to cost under 10%, the fault rate must stay below {:.{}f}, or one in {}.",
                     rate, decimals, format_count(std::llround(1 / rate)));
}

std::vector<Option> timing_options(AccessTimes& times) {
  const auto into = [](double& time) {
    return [&time](const std::string& text) { time = parse_nanoseconds(text); };
  };
  return {
      {"--memory-time", "TIME", "One memory access, such as 200ns", into(times.memory)},
      {"--fault-time", "TIME", "Serving one fault, such as 8ms", into(times.fault)},
      {"--writeback-time", "TIME", "Writing one dirty page (default 0)", into(times.writeback)},
      {"--tlb-time", "TIME", "One TLB look-up (default 0)", into(times.tlb)},
  };
}

}  // namespace faultline::replay

namespace faultline {

Command access_time_command() {
  using Text = const std::string&;
  const auto question = std::make_shared<replay::TimeQuestion>();
  Command command{.name = "access-time",
                  .summary = "Work out the effective access time from rates, with its formula"};
  command.examples = {
      "faultline access-time --memory-time 200ns --fault-time 8ms --fault-rate 1/1000",
      "faultline access-time --memory-time 100ns --tlb-time 20ns --tlb-hit-rate 80% --levels 2",
      "faultline access-time --memory-time 200ns --fault-time 8ms --goal 220ns"};
  std::vector<Option> times = replay::timing_options(question->times);
  times[2].help = "What a dirty victim adds to a fault (default: the fault time again)";
  command.add("Times", times);
  command.add("Rates", {{"--fault-rate", "RATE",
                         "Accesses that fault, such as 0.001, 0.1% or 1/1000. With a TLB, misses that do",
                         [=](Text rate) { question->fault_rate = replay::parse_rate(rate); }},
                        {"--dirty-rate", "RATE", "Faults whose victim must be written back",
                         [=](Text rate) { question->dirty_rate = replay::parse_rate(rate); }},
                        {"--tlb-hit-rate", "RATE", "Accesses that hit the TLB",
                         [=](Text rate) { question->tlb_hit_rate = replay::parse_rate(rate); }}});
  command.add("Options", {{"--levels", "N",
                           "Memory accesses to read the page table (default 1 with a TLB, and otherwise 0)",
                           [=](Text count) { question->levels = parse_count(count, 0, 64); }},
                          {"--goal", "TIME", "Find the fault rate or the hit rate that gives this time",
                           [=](Text time) { question->goal = parse_nanoseconds(time); }},
                          {"--json", "", "Print JSON", [=](Text) { question->json = true; }}});
  command.run = [question] {
    write_atomically("-", replay::answer_to(*question));
    return 0;
  };
  return command;
}

}  // namespace faultline
