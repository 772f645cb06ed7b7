// Lists as they are printed, typed and pasted.
#include <fmt/format.h>

#include "tests/reference_strings/reading.hpp"
#include "tests/support/fuzz.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

using namespace reference_strings;

TEST_CASE("a string as it is printed") {
  for (const char* text : {"7–0–1–2",
                           "7-0-1-2",
                           "7 - 0 - 1 - 2",
                           "7—0—1—2.",
                           "7-0-1-\n2",
                           "<7, 0, 1, 2>",
                           "⟨7, 0, 1, 2⟩.",
                           "7012",
                           "７０１２",
                           "Reference string: 7, 0, 1 and 2",
                           "７，０，１，２。",
                           "页面走向：7、0、1、2",
                           "ω = 7 0 1 2",
                           "w = 7012",
                           "R: 7 0 1 2",
                           "Consider a page reference string 7, 0, 1, and 2.",
                           "The sequence is 7012",
                           "Problem 3: 7 0 1 2",
                           "Reference string (3 frames): 7 0 1 2",
                           "Reference string: S = {7, 0, 1, 2}",
                           "Reference string:\n7012\n",
                           "Reference string: 7 0\n1 2\n",
                           "Frames: 3\n7 0 1 2\n",
                           "Frames = 3\nPages = 7 0 1 2\n",
                           "7, 0,\n1, 2\n",
                           "[7 0\n 1 2]",
                           "7 → 0 → 1 → 2",
                           "7 => 0 --> 1 ⇒ 2",
                           "(7) (0) (1) (2)",
                           "| 7 | 0 | 1 | 2 |\n|---|---|---|---|",
                           "7.0\n0.0\n1.0\n2.0\n",
                           "- 7\n- 0\n- 1\n- 2\n",
                           "7\n0\n*\n1\n2\n",
                           "7 0..2"})
    read_as(text, "7 0 1 2");
  read_as("Trace 1\n7\n0\n", "7 0");
  read_as("0172327103", "0 1 7 2 3 2 7 1 0 3");
  read_as("cadbebabcd", "c a d b e b a b c d");
  read_as("String: XYZXW.", "X Y Z X W");
  read_as("A-B-C and A", "A B C A");
  read_as("1/5 2/5* W1/6", "1/5 2/5* 1/6*");
  read_as("A/1 B/1 A/2", "A/1 B/1 A/2");
  read_as("Addresses: 100, 5000", "0 1");
  read_as("100,200,300", "100 200 300");
  read_as("7012", "7012", {.format = Format::Pages});
  read_as("7012", "70", {.page_size = 100});
  read_as("cafe", "0xcafe", {.format = Format::Pages, .radix = 16});
}

TEST_CASE("a string may say where the timer ticks") {
  const String string = read_all(*open_reader(Input::of("trace", "A B tick\nA C TICK\n")));
  CHECK(string.size() == 6);
  CHECK(string.at(2).kind == Reference::Kind::Tick);
  CHECK(string.at(5).kind == Reference::Kind::Tick);
  refused("1/5 tick 2/5", "'tick' can stand only");
}

TEST_CASE("ranges") {
  for (const char* text :
       {"1-4 4-2", "1–4, 4–2", "1..4 4..2", "1 to 4 and 4 to 2", "1, 2, ..., 4, 4, 3, …, 2", "1-4\n4 3 2"})
    read_as(text, "1 2 3 4 4 3 2");
  read_as("W1-W3 5", "1* 2* 3* 5");
  CHECK(read_all(*open_reader(Input::of("trace", "1-100000 7"))).size() == 100'001);
  refused("2, 4, ..., 10", "'4, ..., 10' does not continue");
  refused("1, 2, 3, ...", "write out the pages");
  refused("1-2-3 7-9", "'7-9' may be two pages or a range");
  refused("A-E", "is not a range of page numbers");
  refused("0-8191", "is not a range of page numbers", {.page_size = 4096});
  refused("0-18446744073709551615", "is too long");
}

TEST_CASE("what may not be a list is refused") {
  for (const char* text :
       {"1,024 2,048 4,100", "4,100, 8,200", "1,024", "1 024 2 048", "16,916\n512\n1,234\n", "4'100 512"})
    refused(text, "thousands separator");
  for (const char* text : {"0:5 1:6 0:7", "(1,5) (2,6)", "1 5, 2 6, 1 7", "3) 7 0 1", "1,5 2,5"})
    refused(text, "in groups");
  for (const char* text : {"3\n7 0 1 2 0\n", "3 8\n7 0 1 2 0 3 0 4\n", "5\n7 0 1 2 0\n3\n"})
    refused(text, "may be a count or the number of frames");
  refused("3\nFIFO\n5\n12\n5\n-1\n", "line 2: 'FIFO' is the name of a policy");
  refused("LRU\n3\n5\n12\n", "line 1: 'LRU' is the name of a policy");
  refused("7 0 1 2 0\n3\n", "line 2: '3' is alone below the string");
  refused("5 12 5 -1", "marks the end");
  refused("abca bcab", "put spaces between the letters");
  refused("7, -, 1", "a dash in place of a page");
  refused("7\n-\n1\n", "line 2: '-'");
  refused("Time 1 2 3 4\nPage 7 0 1 2\n", "line 1");
  refused("Frames: 3 4 5\n7 0 1 2 0 3 0\n", "'Frames'");
  refused("Reference string: 7 0 1 2, frames: 3 4 5", "line 1");
  refused("These are all that it was seen to use 7 0 1\n2 0 3 4\n", "line 1");
  for (const char* text : {"about 5\n6\n7\n", "Folge: 5\n6\n7\n", "time\n1\n2\n"}) refused(text, "line 1");
  read_as("0:5 1:6 0:7", "0 5 1 6 0 7", {.format = Format::Pages});
}

TEST_CASE("a message shows the character") {
  refused("7 0 ① 2", "'①' is not");
  refused("7 0\u00ad1 2", "'0<U+00AD>1'");
  refused("7 0\x96 1 2", "'0<byte 96, not UTF-8>'");
  refused("7 \x1b 0 1", "'<U+001B>'");
}

TEST_CASE("an unusual spelling is pointed out") {
  CHECK(contains(notes_on("0172327103"), "Each digit was taken as a page"));
  CHECK(contains(notes_on("cadbe"), "Each letter was taken as a page"));
  CHECK(contains(notes_on("701"), "'701' was taken as one page"));
  CHECK(contains(notes_on("7-0-1"), "Dashes were taken as separators"));
  CHECK(contains(notes_on("7 1-100"), "A range such as '1-100'"));
  CHECK(contains(notes_on("Pages: 7 0"), "'Pages:' was taken as a label"));
}

using Texts = std::vector<std::string>;

// Writes a random string, in a random one of the ways that people do.
class Speller {
 public:
  explicit Speller(Random& random) : random_(random) {
    const u64 kind = random.below(5);
    const char first_letter = chance(2) ? 'a' : 'A';
    const u64 bound = kind < 2 ? 10 : kind == 2 ? 200 : 5000;
    pages_.resize(4 + random.below(20));
    for (std::size_t i = 0; i < pages_.size(); ++i) {
      const bool counts_up = kind == 2 && i > 0 && chance(2);
      pages_[i] = kind == 0 ? std::string(1, static_cast<char>(first_letter + random.below(8)))
                            : std::to_string(counts_up ? std::stoul(pages_[i - 1]) + 1 : random.below(bound));
    }
    single_characters_ = kind < 2;
    has_ranges_ = kind == 2;
  }

  std::string clean() const { return join(pages_, " "); }

  std::string spelled() {
    std::string text = chance(4) ? table() : sentence();
    if (chance(6)) text = full_width(text);
    if (chance(6)) text = one_of({"Homework 3\n", "# mine\n", "\n\n", "Frames: 4\n", "\ufeff"}) + text;
    return chance(4) ? replace_each(text, '\n', "\r\n") : text;
  }

 private:
  bool chance(u64 one_in) { return random_.below(one_in) == 0; }
  std::string one_of(const Texts& texts) { return texts[random_.below(texts.size())]; }

  static std::string full_width(const std::string& text) {
    std::string wide;
    for (const char c : text) {
      const int code = 0xfee0 + c;
      wide += c > ' ' && c < '~' ? std::string{'\xef', static_cast<char>(0x80 | (code >> 6 & 0x3f)),
                                               static_cast<char>(0x80 | (code & 0x3f))}
                                 : std::string(1, c);
    }
    return wide;
  }

  // The pages, with ranges or thousands separators if the gap allows them.
  Texts items(const std::string& gap) {
    const bool plain_gap = gap == " " || gap == ", ";
    const std::string through = has_ranges_ && plain_gap ? one_of({"", "-", "–", "..", " to "}) : "";
    const bool thousands = plain_gap && chance(3);
    Texts items;
    for (std::size_t first = 0, last = 0; first < pages_.size(); first = ++last) {
      while (!through.empty() && last + 1 < pages_.size() &&
             std::stoul(pages_[last + 1]) == std::stoul(pages_[last]) + 1)
        ++last;
      items.push_back(last == first ? pages_[first] : pages_[first] + through + pages_[last]);
      if (thousands && last == first && items.back().size() == 4) items.back().insert(1, ",");
    }
    return items;
  }

  std::string sentence() {
    const std::string gap = single_characters_ && chance(5)
                                ? ""
                                : one_of({" ", " ", ",", ", ", ", ", ";", "\t", "\n", "-", " – ", "—", "→",
                                          " -> ", "、", "\u00a0", " | "});
    const Texts all = items(gap);
    const std::size_t per_line = !gap.empty() && chance(5) ? 3 + random_.below(8) : all.size();
    const bool with_and = !gap.empty() && gap != "\n" && chance(5);
    std::string text = all[0];
    for (std::size_t i = 1; i < all.size(); ++i)
      text += (with_and && i + 1 == all.size() ? " and " : gap) + (i % per_line == 0 ? "\n" : "") + all[i];
    text = fmt::format(
        fmt::runtime(one_of({"{}", "{}", "{}", "[{}]", "({})", "<{}>", "{{{}}}", "“{}”", "⟨{}⟩"})), text);
    return one_of({"", "", "", "Reference string: ", "Pages = ", "S = ", "the reference string ",
                   "Sequence:\n", "页面走向："}) +
           text + one_of({"", "", "\n", ".", "。"});
  }

  // The pages as one column among others, with a header or without.
  std::string table() {
    const std::string gap = one_of({",", ", ", ";", "\t", " ", " | "});
    const std::size_t columns = 2 + random_.below(5);
    const std::size_t place = random_.below(columns);
    Texts cells(columns);
    for (std::string& name : cells) name = one_of({"time", "Step", "cpu", "weight", "Zeit"});
    cells[place] = one_of({"page", "PAGE", "Page number", "page_id", "\"vpn\"", "Seite"});
    std::string text = chance(3) ? "" : join(cells, gap) + '\n';
    for (const std::string& page : pages_) {
      for (std::string& cell : cells) cell = std::to_string(random_.below(30));
      cells[place] = page;
      text += join(cells, gap) + '\n';
    }
    return text;
  }

  Random& random_;
  Texts pages_;
  bool single_characters_;
  bool has_ranges_;
};

TEST_CASE("any string in any spelling is read rightly, or refused") {
  constexpr int kRounds = 3000;
  for (const u64 seed : fuzz_seeds()) {
    Random random(seed);
    int refusals = 0;
    for (int round = 0; round < kRounds; ++round) {
      Speller speller(random);
      const std::string text = speller.spelled();
      const std::string verdict = verdict_on(text);
      if (verdict.starts_with("trace: ")) {
        ++refusals;
      } else {
        CHECK_MESSAGE(verdict == speller.clean(), "seed ", seed, ": ", text);
      }
    }
    CHECK(refusals < kRounds / 4);
  }
}

}  // namespace
}  // namespace faultline::testing
