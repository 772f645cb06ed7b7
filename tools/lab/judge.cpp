#include "tools/lab/judge.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstring>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::lab {
namespace {

constexpr int kOwnError = 125;
constexpr std::size_t kMostRemarks = 8;

// An event without its time.
std::string sentence_of(const std::string& event) {
  return std::string(trim(event.substr(event.find("ms  ") + 2)));
}

// The same without what two right answers may disagree on.
std::string gist_of(const std::string& event) {
  const std::string sentence = sentence_of(event);
  return sentence.substr(0, std::min(sentence.find(", chosen because"), sentence.find("; waits")));
}

// The last things that the run said. A student's own messages come before them.
Words last_remarks(const Evidence& run) {
  std::size_t first = run.remarks.size() - std::min(run.remarks.size(), kMostRemarks);
  for (std::size_t i = first; i < run.remarks.size(); ++i) {
    if (run.process.status == kOwnError && run.remarks[i].starts_with("faultline: ")) first = i;
  }
  Words lines(run.remarks.begin() + first, run.remarks.end());
  for (std::string& line : lines)
    line = line.starts_with("faultline: ") ? line.substr(line.find(' ') + 1) : line;
  return lines;
}

Finding after_last_event(Words lines, const Evidence& run) {
  if (!run.events.empty())
    lines.push_back(
        fmt::format("That came after event {}: {}", run.events.size(), sentence_of(run.events.back())));
  return {lines, run.events.size()};
}

// The number of the first event that differs, or 0. A run that was stopped may have half a last line.
std::size_t first_difference(const Evidence& one, const Evidence& other) {
  for (std::size_t i = 0;
       i + 1 < std::min(one.events.size(), other.events.size()) && !other.events[i].empty(); ++i) {
    if (gist_of(one.events[i]) != gist_of(other.events[i])) return i + 1;
  }
  return 0;
}

Finding at_first_departure(const Words& lines, const Evidence& student, const Evidence& reference) {
  const std::size_t event = first_difference(student, reference);
  if (event == 0) return {lines};
  return {lines + Words{fmt::format("The run first departs from the reference at event {}:", event),
                        "  yours:     " + gist_of(student.events[event - 1]),
                        "  reference: " + gist_of(reference.events[event - 1])},
          event};
}

Finding judge_limit(const Case& test, const Evidence& student, const Evidence& reference) {
  const Limits limits = limits_from(test, reference);
  if (student.process.ending == Ending::OutOfMemory)
    return after_last_event(
        {fmt::format("It ran out of memory: it took over {} of the host's.", format_size(limits.memory))},
        student);
  if (student.events.size() > 3 * reference.events.size() + 100) {
    return at_first_departure(
        {fmt::format("It faults far too often: it was stopped at event {}, where the reference needs {}.",
                     student.events.size(), reference.events.size())},
        student, reference);
  }
  if (student.process.ending == Ending::Flooded)
    return after_last_event(
        {fmt::format("It flooded its output: it printed over {}.", format_size(limits.output))}, student);
  return after_last_event(Words{"It ran out of time: is there an endless loop?"} + last_remarks(student),
                          student);
}

Finding judge_output(const Evidence& student, const Evidence& reference) {
  const Words got = split(student.process.out + '\n', '\n');
  const Words wanted = split(reference.process.out + '\n', '\n');
  std::size_t line = 0;
  while (line + 1 < std::min(got.size(), wanted.size()) && got[line] == wanted[line]) ++line;
  return at_first_departure({fmt::format("The output is wrong: line {} is {}, and should be {}.", line + 1,
                                         in_quotes(got[line]), in_quotes(wanted[line])),
                             "Standard output is the program's: print your own messages to stderr."},
                            student, reference);
}

double count_of(const Evidence& run, const std::string& name) {
  const auto found = run.counts.find(name);
  return found == run.counts.end() ? 0 : found->second;
}

}  // namespace

Limits limits_from(const Case& test, const Evidence& reference) {
  const Finished& usual = reference.process;
  return {.cpu_seconds = std::max(test.plugin.ends_with(".py") ? 30.0 : 2.0, 20 * usual.cpu_seconds),
          .output = (512 << 10) + 6 * (usual.out.size() + usual.err.size())};
}

Finding judge_behaviour(const Case& test, const Evidence& student, const Evidence& reference) {
  const Finished& run = student.process;
  if (run.ending == Ending::Signalled)
    return after_last_event(
        Words{fmt::format("It crashed with SIG{}.",
                          sigabbrev_np(run.status) != nullptr ? sigabbrev_np(run.status) : "NAL")} +
            last_remarks(student),
        student);
  if (run.ending != Ending::Exited) return judge_limit(test, student, reference);
  if (run.status == kOwnError && !student.remarks.empty())
    return after_last_event(last_remarks(student), student);
  const int status = test.self_checking ? 0 : reference.process.status;
  if (run.status != status) {
    return at_first_departure(
        Words{fmt::format("The program ended with status {}, and should end with {}.", run.status, status)} +
            last_remarks(student),
        student, reference);
  }
  if (!test.self_checking && run.out != reference.process.out) return judge_output(student, reference);
  if (!student.counts.contains("frame_fills")) return {{"The run ended without writing its statistics."}};
  return {};
}

bool is_alike(const Evidence& student, const Evidence& other, const Evidence& reference) {
  return first_difference(student, other) == 0 && first_difference(student, reference) != 0 &&
         first_difference(other, reference) != 0;
}

Finding judge_counts(const Case& test, const Evidence& student, const Evidence& reference) {
  Words lines;
  for (const auto& [name, tolerance] : test.counts) {
    const double got = count_of(student, name);
    const double wanted = count_of(reference, name);
    if (std::abs(got - wanted) <= tolerance * wanted) continue;
    lines.push_back(fmt::format("{} is too {}: {:.10g}, where the reference has {:.10g}{}.", name,
                                got > wanted ? "high" : "low", got, wanted,
                                tolerance > 0 ? fmt::format(" (give or take {:g}%)", 100 * tolerance) : ""));
  }
  return lines.empty() ? Finding{} : at_first_departure(lines, student, reference);
}

}  // namespace faultline::lab
