#include "tools/support/text.hpp"

#include <random>

#include "tests/support/testing.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/units.hpp"

namespace faultline::testing {
namespace {

std::string random_text(std::mt19937& chance, std::string_view alphabet) {
  std::string text(chance() % 12, ' ');
  for (char& c : text) c = alphabet[chance() % alphabet.size()];
  return text;
}

}  // namespace

TEST_CASE("sizes are read as people type them") {
  CHECK(parse_size("0") == 0);
  CHECK(parse_size("64K") == 65536);
  CHECK(parse_size(" 16 mb ") == 16 << 20);
  CHECK(parse_size("2GiB") == 2ULL << 30);
  CHECK(parse_size("1.5M") == 1536 << 10);
  CHECK(parse_size("0x1B") == 27);
  CHECK(parse_size("18446744073709551615") == ~0ULL);
  for (const char* text : {"", "K", "-1", "1.5", "1,5M", "4 4", "16Q", "0x", "0x-1", ".", "0.0001K", "1MM"})
    CHECK_THROWS_AS(parse_size(text), std::invalid_argument);
  CHECK_THROWS_WITH(parse_size("16777216T"), "'16777216T' is too large");
  CHECK_THROWS_WITH(parse_size("0x10000000000000000"), "'0x10000000000000000' is too large");
}

TEST_CASE("counts, times and switches are read as people type them") {
  for (const char* text : {"2500", "2,500", "2_500", "2.5k", "2.5e3", "0x9C4", "02500"})
    CHECK(parse_count(text) == 2500);
  for (const char* text : {"8,16", "1-3", "1.5", "1e", "1e99", "1e999999999999999999999"})
    CHECK_THROWS(parse_count(text));
  CHECK_THROWS_WITH(parse_count("0", 1, 9), "'0' is too small: the least is 1");
  CHECK_THROWS_WITH(parse_count("1M", 1, 4096), "'1M' is too large: the most is 4,096");
  CHECK(parse_duration("0.1") == 100'000'000);
  CHECK(parse_duration("200", 1) == 200);
  CHECK(parse_duration("8.2 µs") == 8200);
  CHECK(parse_duration("2min") == 120'000'000'000);
  CHECK(parse_switch("ON"));
  CHECK(!parse_switch("off"));
  CHECK_THROWS(parse_switch("maybe"));
}

TEST_CASE("figures are written in the unit that suits them") {
  CHECK(format_size(0) == "0 B");
  CHECK(format_size(1000) == "1000 B");
  CHECK(format_size(1536 << 10) == "1.5 MiB");
  CHECK(format_size((1 << 20) - 1) == "1 MiB");
  CHECK(format_size(~0ULL) == "16 EiB");
  CHECK(format_count(999) == "999");
  CHECK(format_count(1234567) == "1,234,567");
  CHECK(format_duration(8199.8) == "8.2 µs");
  CHECK(format_duration(999'999) == "1 ms");
  CHECK(format_duration(7.2e12) == "7200 s");
}

TEST_CASE("any text is refused as a size, or gives one that can be written and read again") {
  std::mt19937 chance(1);
  for (int attempt = 0; attempt < 5000; ++attempt) {
    std::uint64_t size = 0;
    try {
      size = parse_size(random_text(chance, "0011999..,_exkKtB -"));
    } catch (const std::invalid_argument&) {
      continue;
    }
    CHECK(parse_count(format_count(size)) == size);
  }
}

TEST_CASE("a near name is suggested, and a far one is not") {
  const std::vector<std::string> names{"fifo", "lru", "mru", "clock", "aging", "random"};
  CHECK(closest_name("clcok", names) == "clock");
  CHECK(closest_name("LRU", names) == "lru");
  CHECK(closest_name("ran", names) == "random");
  CHECK(!closest_name("", names));
  CHECK(unknown_name("policy", "fif0", names) == "unknown policy 'fif0'; did you mean 'fifo'?");
  CHECK(unknown_name("policy", "best", {"lru", "opt"}) == "unknown policy 'best'; choose from lru, opt");
}

TEST_CASE("text stays text on a terminal, in a page and in a spreadsheet") {
  CHECK(escape_terminal("é 日本 😀") == "é 日本 😀");
  CHECK(escape_terminal("a\x1b[2J\n\x7f") == "a\\x1b[2J\\n\\x7f");
  CHECK(escape_terminal("\xc2\x9b \xc0\xaf \xe6\x97") == "\\xc2\\x9b \\xc0\\xaf \\xe6\\x97");
  CHECK(escape_terminal(std::string{'\xe2', '\x80', '\xae'}) == "\\xe2\\x80\\xae");
  CHECK(escape_html("<a b=\"&'\">") == "&lt;a b=&quot;&amp;&#39;&quot;&gt;");
  CHECK(escape_csv("lru") == "lru");
  CHECK(escape_csv("a,\"b\"") == "\"a,\"\"b\"\"\"");
  CHECK(escape_csv("=1+1") == "'=1+1");
  CHECK(escape_csv(" @SUM(A1,A2)") == "\"' @SUM(A1,A2)\"");
}

TEST_CASE("a shell reads back each escaped word") {
  std::mt19937 chance(1);
  std::string line = "printf '<%s>'", expected;
  for (int count = 0; count < 300; ++count) {
    const std::string word = random_text(chance, "aaZ '\"\\$`*~#;\n={},");
    line += ' ' + escape_shell(word);
    expected += '<' + word + '>';
  }
  const TempFolder folder;
  CHECK(shell(line, {.cwd = folder.path()}).out == expected);
}

}  // namespace faultline::testing
