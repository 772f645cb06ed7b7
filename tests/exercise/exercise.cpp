// Each test reads the printed questions as a student would, works them out, and checks the printed answers.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "tests/policy/naive_model.hpp"
#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

constexpr std::size_t kProblems = 60;

std::string sheet(Arguments arguments) {
  arguments.insert(arguments.begin(), "exercise");
  const RunResult result = run_faultline(arguments);
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return result.out;
}

// What comes after the first `before`, up to the next `after`.
std::string between(const std::string& text, const std::string& before, const std::string& after) {
  const std::size_t start = text.find(before);
  REQUIRE_MESSAGE(start != text.npos, before, " in ", text);
  return text.substr(start + before.size(), text.find(after, start + before.size()) - start - before.size());
}

double number_after(const std::string& text, const std::string& before) {
  std::string digits = between(text, before, " ");
  std::erase(digits, ',');
  return std::stod(digits);
}

// The value that ends a part of an answer.
double result_of(const std::string& answer, const std::string& part) {
  const std::string line = between(answer, part, "\n");
  return number_after(line.substr(line.rfind("= ")), "= ");
}

// The trimmed cells of each row of a Markdown table, without its heading.
std::vector<std::vector<std::string>> rows_of(const std::string& text) {
  std::vector<std::vector<std::string>> rows;
  for (const std::string& line : split(between(between(text, "\n|", "\n\n"), "\n", "\n\n"), '\n')) {
    if (!line.starts_with("| ") || contains(line, "--")) continue;
    rows.emplace_back();
    for (const std::string& cell : split(line.substr(1, line.size() - 2), '|'))
      rows.back().emplace_back(trim(cell));
  }
  return rows;
}

// Each question with its answer.
std::vector<std::pair<std::string, std::string>> problems(Arguments arguments) {
  arguments.insert(arguments.end(), {"--count", std::to_string(kProblems)});
  const std::string text = sheet(arguments);
  std::vector<std::pair<std::string, std::string>> pairs;
  for (std::size_t i = 1; i <= kProblems; ++i) {
    pairs.emplace_back(between(text, fmt::format("Question {}. ", i), "\n#"),
                       between(text, fmt::format("Answer {}. ", i), "\n#"));
  }
  return pairs;
}

void check_replacement(const std::string& question, const std::string& answer, const NaiveRules& rules) {
  ReferenceString string;
  for (const std::string& word : split(between(question, "pages: ", "."), ',')) {
    string.push_back(
        {PageId(std::stoul(word)), word.ends_with('*') ? Reference::Kind::Write : Reference::Kind::Read});
  }
  NaiveModel model(rules, {.frames = static_cast<u32>(number_after(question, "It has "))}, string);
  const auto rows = rows_of(answer);
  for (std::size_t time = 1; time <= string.size(); ++time) {
    model.step();
    for (std::size_t frame = 0; frame < model.slots.size(); ++frame) {
      std::string cell = split(rows.at(frame).at(time), '(')[0];
      std::erase_if(cell, [](char c) { return c < '0' || c > '9'; });
      const std::optional<PageId> page = model.slots[frame].page;
      REQUIRE(cell == (page ? std::to_string(page->value) : ""));
    }
  }
  CHECK(contains(answer,
                 fmt::format(": {} faults, of which {} ", model.counts.faults, model.counts.replacements)));
}

void check_paging_time(const std::string& question, const std::string& answer) {
  const double memory = number_after(question, "access takes ");
  const double dirty = number_after(question, "dirty, as ") / 100;
  const double fault = 1000 * (number_after(question, "faults takes ") * (1 - dirty) +
                               number_after(question, "clean, and ") * dirty);
  const auto mean = [&](double one_in) { return ((one_in - 1) * memory + fault) / one_in; };
  CHECK(result_of(answer, "(a)") * 1000 == doctest::Approx(fault).epsilon(1e-10));
  CHECK(result_of(answer, "(b)") ==
        doctest::Approx(mean(number_after(question, "if one access in "))).epsilon(1e-10));
  const double limit = memory * (1 + number_after(question, "at most ") / 100) + 1e-10;
  CHECK(mean(result_of(answer, "(c)")) <= limit);
  CHECK(mean(result_of(answer, "(c)") - 1) > limit);
}

void check_tlb_time(const std::string& question, const std::string& answer) {
  const auto mean = [&](double percent_hits) {
    const double accesses = 1 + (1 - percent_hits / 100) * number_after(question, "table of ");
    return doctest::Approx(number_after(question, "lookup takes ") +
                           accesses * number_after(question, "access takes "))
        .epsilon(1e-10);
  };
  CHECK(number_after(between(answer, "A hit takes", "A miss"), "= ") == mean(100));
  CHECK(result_of(answer, "(a)") == mean(0));
  CHECK(result_of(answer, "(b)") == mean(number_after(question, "time if ")));
  CHECK(number_after(question, "down to ") == mean(result_of(answer, "(c)")));
}

}  // namespace

TEST_CASE("replacement answers match a naive model") {
  const std::vector<NaiveRules> rules = {
      {"fifo"},         {"lifo"}, {"lru"},   {"mru"}, {"opt", "lru"},
      {"lfu", "frame"}, {"mfu"},  {"clock"}, {"esc"}, {.policy = "gclock", .size = 3}};
  for (const auto& [question, answer] :
       problems({"replacement", "--policy", "fifo,lifo,lru,mru,opt,lfu:tie=frame,mfu,clock,esc,gclock"})) {
    const std::string whole = question + answer;
    INFO(whole);
    CHECK(contains(between(question, "(f)", "\n"), "the lowest frame"));
    for (char i = 0; i < static_cast<char>(rules.size()); ++i) {
      check_replacement(question,
                        between(answer, fmt::format("({:c}) ", 'a' + i), fmt::format("({:c}) ", 'b' + i)),
                        rules[i]);
    }
  }
}

TEST_CASE("translations follow the printed page table") {
  std::set<std::size_t> shapes;
  for (const auto& [question, answer] : problems({"translation"})) {
    const std::string whole = question + answer;
    INFO(whole);
    const u64 page_size = number_after(question, "pages of ");
    const u64 pages = (u64{1} << static_cast<u64>(number_after(question, "machine has "))) / page_size;
    CHECK(number_after(answer, "allows ") == pages);
    CHECK(std::exp2(number_after(answer, "the low ")) == page_size);
    std::map<u64, u64> table;
    for (const auto& row : rows_of(question)) {
      shapes.insert(row.size());
      const u64 page =
          row.size() == 2 ? std::stoul(row[0]) : std::stoul(row[0]) * std::sqrt(pages) + std::stoul(row[1]);
      table[page] = std::stoul(row.back());
    }
    const auto asked = split(between(question, "faults: ", "."), ',');
    const auto rows = rows_of(answer);
    int faults = 0;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const u64 address = std::stoul(asked[i], nullptr, 16);
      CHECK(address / page_size < pages);
      const bool valid = table.contains(address / page_size);
      faults += valid ? 0 : 1;
      CHECK(rows.at(i).back() ==
            (valid ? fmt::format("0x{:04X}", table[address / page_size] * page_size + address % page_size)
                   : "page fault"));
    }
    CHECK(faults == 1);
  }
  CHECK(shapes.size() == 2);
}

TEST_CASE("working sets follow from each page's last use") {
  for (const auto& [question, answer] : problems({"working-set"})) {
    const std::string whole = question + answer;
    INFO(whole);
    const double window = number_after(question, "its last ");
    const auto rows = rows_of(answer);
    std::map<int, int> last_use;
    int time = 0, faults = 0;
    double total = 0;
    for (const std::string& word : split(between(question, ": ", "."), ',')) {
      const int page = std::stoi(word);
      faults += !last_use.contains(page) || time - last_use[page] > window ? 1 : 0;
      last_use[page] = time;
      std::vector<int> set;
      for (const auto& [other, used] : last_use) {
        if (time - used < window) set.push_back(other);
      }
      total += set.size();
      CHECK(rows.at(time++).at(2) == fmt::format("{{{}}}", fmt::join(set, ", ")));
    }
    CHECK(number_after(answer, "before: ") == faults);
    CHECK(result_of(answer, "(c)") == doctest::Approx(total / time));
  }
}

TEST_CASE("access times follow from the printed figures") {
  std::set<bool> variants;
  for (const auto& [question, answer] : problems({"access-time"})) {
    const std::string whole = question + answer;
    INFO(whole);
    variants.insert(contains(question, "TLB"));
    (contains(question, "TLB") ? check_tlb_time : check_paging_time)(question, answer);
  }
  CHECK(variants.size() == 2);
}

TEST_CASE("a time with a TLB and faults is the mean over the three kinds of access") {
  for (const auto& [question, answer] : problems({"tlb-and-faults"})) {
    const double memory = number_after(question, "access takes ");
    const double misses = 1 - number_after(question, "hits in ") / 100;
    const double faults = misses * number_after(question, "Then ") / 100;
    const double transfers = faults * (1 + number_after(question, "and in ") / 100);
    const double time = number_after(question, "lookup takes ") +
                        misses * number_after(question, "table of ") * memory + (1 - faults) * memory +
                        transfers * number_after(question, "transfer takes ");
    CHECK(number_after(answer.substr(answer.rfind("= ")), "= ") == doctest::Approx(time).epsilon(1e-9));
  }
}

TEST_CASE("counters follow from the printed reference bits") {
  for (const auto& [question, answer] : problems({"counters"})) {
    const std::string whole = question + answer;
    INFO(whole);
    for (const bool ages : {true, false}) {
      const std::string part = between(answer, ages ? "(a)" : "(b)", "(b)");
      std::vector<int> counters(4);
      for (std::size_t tick = 0; tick < 5; ++tick) {
        const std::string referenced = rows_of(question).at(tick).at(1);
        const std::vector<std::string> shown = rows_of(part).at(tick);
        for (std::size_t page = 0; page < 4; ++page) {
          const int bit = contains(referenced, std::to_string(page)) ? 1 : 0;
          counters[page] = ages ? counters[page] / 2 + 128 * bit : counters[page] + bit;
          CHECK(std::stoi(shown.at(page + 1), nullptr, ages ? 2 : 10) == counters[page]);
        }
      }
      CHECK(number_after(part, "evicts page ") == std::ranges::min_element(counters) - counters.begin());
    }
  }
}

TEST_CASE("local and global faults match a naive model") {
  for (const auto& [question, answer] : problems({"local-replacement"})) {
    const auto faults_of = [&question = question](std::string_view processes, double frames) {
      ReferenceString string;
      for (const std::string& word : split(between(question, "of A: ", "."), ',')) {
        const std::string_view item = trim(word);
        if (processes.find(item[0]) != processes.npos) string.push_back({PageId(item[0] * 100 + item[2])});
      }
      NaiveModel model({lower_case(between(question, "policy is ", "."))},
                       {.frames = static_cast<u32>(frames)}, string);
      for (std::size_t i = 0; i < string.size(); ++i) model.step();
      return model.counts.faults;
    };
    const double each = number_after(question, "each process has ");
    CHECK(result_of(answer, "(a)") == faults_of("A", each) + faults_of("B", each));
    CHECK(result_of(answer, "(b)") == faults_of("AB", number_after(question, "they share ")));
  }
}

TEST_CASE("accesses through a TLB follow from the printed state") {
  const auto hex = [](const std::string& text) { return std::stoul(text, nullptr, 16); };
  for (const auto& [question, answer] : problems({"tlb"})) {
    const std::string whole = question + answer;
    INFO(whole);
    const u64 page_size = number_after(question, "pages of ");
    std::vector<u64> by_use;
    std::map<u64, u64> frames;
    for (const auto& row : rows_of(question)) frames[by_use.emplace_back(hex(row[0]))] = hex(row[1]);
    const auto rows = rows_of(answer);
    std::size_t step = 0;
    for (const std::string& access : split(between(question, "address: ", "."), ',')) {
      const u64 address = hex(access.substr(access.find("0x")));
      const u64 page = address / page_size;
      // Under LRU, the TLB holds the two pages that were used last.
      CHECK(rows.at(step).at(3) == (std::count(by_use.end() - 2, by_use.end(), page) > 0 ? "hit" : "miss"));
      const bool fault = std::erase(by_use, page) == 0;
      CHECK((rows.at(step).at(4) == "fault") == fault);
      if (fault)
        frames[page] = by_use.size() == 4 ? hex(between(question, "free frame is ", ".")) : frames[by_use[0]];
      by_use.push_back(page);
      if (by_use.size() > 5) by_use.erase(by_use.begin());
      CHECK(hex(rows.at(step++).back()) == frames[page] * page_size + address % page_size);
    }
    for (const auto& row : rows_of(between(answer, "(b)", "The TLB:")))
      CHECK(row.at(2) ==
            (std::ranges::count(by_use, hex(row[0])) > 0 ? fmt::format("0x{:X}", frames[hex(row[0])]) : "-"));
  }
}

TEST_CASE("a seed gives the same questions as it always has") {
  CHECK(sheet({"--seed", "alice", "--count", "2", "--show", "questions"}) ==
        read_file(source_path("tests/samples/exercise-alice.md")));
  CHECK(sheet({"--seed", "alice"}) != sheet({"--seed", "alicf"}));
  CHECK(sheet({"--show", "questions"}) + "\n" + sheet({"--show", "answers"}) == sheet({}));
  CHECK(contains(sheet({"--count", "3"}), between(sheet({"working-set"}), "Working set\n", "\n#")));
}

TEST_CASE("a .tex file gets LaTeX") {
  const TempFolder folder;
  sheet({"--count", "6", "--policy", "opt,esc", "-o", folder / "quiz.tex"});
  const std::string latex = read_file(folder / "quiz.tex");
  CHECK(latex.starts_with("\\documentclass"));
  for (std::size_t at = latex.find('%'); at != latex.npos; at = latex.find('%', at + 1))
    CHECK(latex[at - 1] == '\\');
}

TEST_CASE("pdflatex accepts the LaTeX, and it fits the page") {
  if (!host_program("pdflatex")) return;
  const TempFolder folder;
  sheet({"replacement", "translation", "working-set", "access-time", "counters", "tlb", "local-replacement",
         "tlb-and-faults", "--count", "6", "--policy", "opt,clock,esc", "-o", folder / "quiz.tex"});
  const RunResult result = run({"pdflatex", "-interaction=nonstopmode", "quiz.tex"}, {.cwd = folder.path()});
  CHECK_MESSAGE(result.status == 0, result.out);
  CHECK_MESSAGE(!contains(result.out, "Overfull"), result.out);
}

TEST_CASE("a bad request is explained") {
  for (const auto& [arguments, message] : std::vector<std::pair<Arguments, std::string>>{
           {{"exercise", "translaton"}, "did you mean 'translation'"},
           {{"exercise", "--policy", "random"}, "no exercises for 'random'; choose from fifo"},
           {{"exercise", "--policy", "lfu:decay=2"}, "no exercises"},
           {{"exercise", "--count", "0"}, "--count"},
           {{"exercise", "--format", "pdf"}, "markdown"},
           {{"exercise", "-o", "/absent/quiz.md"}, "/absent/quiz.md"}}) {
    const RunResult result = run_faultline(arguments);
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, message), result.err);
  }
}

}  // namespace faultline::testing
