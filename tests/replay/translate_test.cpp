// Translation from a given page table, TLB and free list.
#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "tests/replay/replay.hpp"
#include "tests/support/fuzz.hpp"
#include "tools/replay/given_state.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

RunResult translate_with(const std::string& options) { return shell("faultline translate " + options); }

nlohmann::json translated(const std::string& options) {
  const RunResult result = translate_with(options + " --json");
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return nlohmann::json::parse(result.out);
}

std::string each_step(const nlohmann::json& answer, const char* key) {
  std::vector<std::string> values;
  for (const auto& step : answer["steps"]) values.push_back(step[key].dump());
  return join(values, " ");
}

TEST_CASE("a page table and a free list, in hexadecimal") {
  const std::string question =
      "--page-size 256 --address-bits 12 --radix 16 --page-table '0:- 1:2 2:C 3:A 4:- 5:4 6:3 7:- 8:B 9:0' "
      "--refs '9EF 111 700 0FF'";
  CHECK(each_step(translated(question + " --free D,E,F"), "physical") ==
        fmt::format("{} {} {} {}", 0x0ef, 0x211, 0xd00, 0xeff));
  const std::string text = translate_with(question + " --free D-F").out;
  CHECK(contains(text,
                 "Entry 0x7 of the page table is not valid, so there is a page fault. The page is loaded "
                 "into free frame 0xD."));
  CHECK(contains(text, "Free frames: 0xF."));
  CHECK(each_step(translated(question), "physical") == fmt::format("{} {} null null", 0x0ef, 0x211));
}

TEST_CASE("a given TLB under LRU") {
  const auto answer = translated(
      "--page-size 4K --page-table '0:5 3:6 4:9 5:11 7:4 10:3 11:12' --tlb 4 --tlb-policy lru --tlb-pages "
      "'11:12 7:4 3' "
      "--free 13-15 --refs '4669 2227 13916 34587 48870 12608 49225'");
  CHECK(each_step(answer, "tlb_hit") == "false false true false false true false");
  CHECK(each_step(answer, "frame") == "13 5 6 14 12 6 15");
  CHECK(answer["tlb"].get<std::set<int>>() == std::set{3, 8, 11, 12});
}

TEST_CASE("the given bits decide the victim") {
  const auto answer =
      translated("--page-size 10 --page-table '4:0:r 5:1:d 6:2' --free none --policy clock --refs '70 W85'");
  CHECK(each_step(answer, "victim") == "5 6");
  CHECK(each_step(answer, "written_back") == "true false");
  CHECK(answer["page_table"][0].dump() == R"({"dirty":false,"frame":0,"page":4,"referenced":false})");
  CHECK(answer["page_table"][4].dump() == R"({"dirty":true,"frame":2,"page":8,"referenced":true})");
  CHECK(each_step(translated(
                      "--page-size 10 --page-table '4:0 5:1 6:2' --free none --policy opt --refs '70 40 60'"),
                  "victim") == "5 null null");
}

TEST_CASE("a walk of several levels stops at a table that does not exist") {
  const auto two = translated(
      "--page-size 4K --levels 10,10 --page-table 1.3:7 --frames 9 --refs '0x403004 0x405000 0x800000 "
      "0x801000'");
  CHECK(each_step(two, "indexes") == "[1,3] [1,5] [2,0] [2,1]");
  CHECK(each_step(two, "tables_read") == "2 2 1 2");
  CHECK(each_step(two, "physical") == "28676 0 4096 8192");
  CHECK(each_step(translated("--page-size 4K --levels 4 --address-bits 48 --refs 0x803fe7f5ce"), "indexes") ==
        "[1,0,511,127]");
}

TEST_CASE("a page table as it is printed") {
  const char* const in_full =
      "Virtual page number,Valid bit,Reference bit,Modify bit,Page frame "
      "number\n0,1,1,0,5\n1,0,0,0,\n2,1,0,1,3\n";
  const char* const markdown =
      "| V | Frame | R | D |\n|---|---|---|---|\n| 1 | 5 | 1 | 0 |\n| 0 | 9 | 0 | 0 |\n| 1 | 3 | 0 | 1 |\n";
  for (const char* text : {"0:5:r 1:- 2:3:d", "0 → 5 : R, 1 → –, 2 → 3 : m", "0=5:r\n1=disk\n2=0x3:d\n",
                           in_full, markdown, "page frame ref dirty\n0 5 1 0\n1 - - -\n2 3 0 1\n"}) {
    std::string entries;
    for (const auto& [page, frame, referenced, dirty] : replay::parse_page_table(text, {}, 10))
      entries += fmt::format("{}:{}:{:d}{:d} ", page, frame.value_or(99), referenced, dirty);
    CHECK_MESSAGE(entries == "0:5:10 1:99:00 2:3:01 ", text);
  }
}

TEST_CASE("a state that contradicts itself is refused") {
  for (const auto& [options, cause] : std::vector<std::pair<std::string, std::string>>{
           {"--page-table '0:5 0:6'", "page 0 is in the page table twice"},
           {"--page-table 0:5 --free 5", "frame 5 is given twice"},
           {"--page-table 0:5 --frames 4", "no frame 5"},
           {"--page-table 0:5 --tlb-pages 1", "not valid in the page table"},
           {"--page-table 0:5 --tlb-pages 0:6", "is not what the page table says"},
           {"--page-table '0:5 2:6' --tlb 2 --tlb-ways 1 --tlb-pages '0 2'", "does not fit in its set"},
           {"--page-table '5 6 7'", "'5' is not a file, or an entry"},
           {"--page-table /dev/null", "has no entries"},
           {"--page-table 0:C", "--radix 16"},
           {"--page-table 0:- --free none", "there are no frames"},
           {"--page-table 4.0:1 --levels 2,2", "does not fit in 2 bits"},
           {"--page-table 16:1 --levels 2,2", "page 16 is beyond"},
           {"--address-bits 8", "address 300 (0x12c) is beyond"},
           {"--levels 2", "--levels N needs --address-bits"},
           {"--levels 2,2 --address-bits 16", "must add up"}}) {
    const RunResult result = translate_with("--page-size 256 --refs 300 " + options);
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, cause), result.err);
  }
}

// Memory and each set of the TLB are queues of pages, oldest first.
struct NaiveMachine {
  bool lru;
  std::size_t ways;
  std::vector<std::deque<u64>> sets;
  std::deque<u64> memory;
  std::deque<u64> free;
  std::map<u64, u64> frames;

  // Whether the page was there.
  bool use(std::deque<u64>& queue, u64 page) const {
    const bool found = std::ranges::count(queue, page) > 0;
    if (lru) std::erase(queue, page);
    if (lru || !found) queue.push_back(page);
    return found;
  }

  std::tuple<bool, bool, u64> access(u64 page) {
    const bool fault = !use(memory, page);
    if (fault && free.empty()) {
      free.push_back(frames[memory.front()]);
      std::erase(sets[memory.front() % sets.size()], memory.front());
      memory.pop_front();
    }
    if (fault) {
      frames[page] = free.front();
      free.pop_front();
    }
    std::deque<u64>& set = sets[page % sets.size()];
    const bool hit = use(set, page);
    if (set.size() > ways) set.pop_front();
    return {hit, fault, frames[page]};
  }
};

TEST_CASE("translation from any state matches a naive machine") {
  for (const u64 seed : fuzz_seeds(100)) {
    Random random(seed);
    NaiveMachine naive{random.below(2) == 0, 1 + random.below(3),
                       std::vector<std::deque<u64>>(1 + random.below(3))};
    const PolicyChoice policy = choose_policy(naive.lru ? "lru" : "fifo");
    replay::TranslatorSetup setup{.page_size = 16,
                                  .level_bits = {2, 2},
                                  .policy = policy,
                                  .tlb_entries = static_cast<u32>(naive.ways * naive.sets.size()),
                                  .tlb_ways = static_cast<u32>(naive.ways),
                                  .tlb_policy = policy};
    for (u64 i = 0, frames = 1 + random.below(8); i < frames; ++i) naive.free.push_back((seed + 7 * i) % 11);
    // The state to start from is what some earlier accesses left.
    for (u64 i = random.below(12); i > 0; --i) naive.access(random.below(12));
    for (const u64 page : naive.memory) setup.table.push_back({page, naive.frames[page]});
    for (const auto& set : naive.sets) setup.tlb_pages.insert(setup.tlb_pages.end(), set.begin(), set.end());
    setup.free_frames.assign(naive.free.begin(), naive.free.end());
    std::vector<Reference> string(60);
    for (Reference& reference : string) reference.page = PageId(random.below(12));
    replay::Translator translator(setup, string);
    for (const Reference reference : string) {
      const replay::Translation step = translator.translate(reference.page.value * 16);
      REQUIRE_MESSAGE((std::tuple(step.tlb_hit, step.fault, step.frame.value_or(kNever)) ==
                       naive.access(reference.page.value)),
                      "seed ", seed);
    }
    CHECK(std::ranges::equal(translator.free_frames(), naive.free));
  }
}

}  // namespace
}  // namespace faultline::testing
