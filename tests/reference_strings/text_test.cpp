#include <fmt/core.h>

#include <algorithm>

#include "tests/reference_strings/reading.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"
#include "tools/reference_strings/writer.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

using namespace reference_strings;

std::string widened(std::string_view text, bool big_endian) {
  std::string wide;
  for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST_CASE("lists as people type them") {
  for (const char* text :
       {"7 0 12", "7,0,12", "[7, 0, 12]", "7\n0\n12", "7;0;12\r\n", "7\r0\r12\r", "\ufeff7\n0\n12\n",
        "# mine\n7\n\n0 # again\n12\n", "page\n7\n0\n12\n", "\"7\"\n\"0\"\n\"12\"\n", "7, 0, 12.",
        "7\u00a00\u00a012", "7 0\n12\n", "07 00 12", "7 -> 0->12"}) {
    CAPTURE(std::string(text));
    CHECK(pages_in(text) == "7 0 12");
  }
  for (const char* text :
       {"W1 R2", "w1 2", "1w 2r", "1* 2", "W 1 R 2", "1 W\n2 R\n", "1:w 2", "W(1), R(2)", "(1,W) (2,R)"}) {
    CAPTURE(std::string(text));
    CHECK(pages_in(text) == "1* 2");
  }
}

TEST_CASE("letters as pages") {
  CHECK(pages_in("A b C a") == "A B C A");
  CHECK(pages_in("a\nb\nf\n") == "a b f");
  CHECK(pages_in("P1 P2 P10") == "P1 P2 P10");
  CHECK(pages_in("Q R W S") == "Q R W S");
  CHECK(pages_in("A:w B C*") == "A* B C*");
  CHECK(pages_in("W A R B") == "A* B");
}

TEST_CASE("tables of addresses") {
  for (const char* text :
       {"0041f7a0 R\n13f5e2c0 W\n", "0x0041F7A0,r\n0X13F5E2C0,w",
        "address\top\n0041f7a0\tRead\n13f5e2c0\tWrite\n", "R 0041F7A0\nW 13F5E2C0\n",
        "l 0x41f7a0 3\ns 0x13f5e2c0\n", "I 41f7a0\nM 13f5e2c0\n", "I  0041f7a0,3\n S 13f5e2c0,8\n",
        "0x400123: R 0x41f7a0\n0x400127: W 0x13f5e2c0\n"}) {
    CAPTURE(std::string(text));
    CHECK(pages_in(text) == "0x41f 0x13f5e*");
    CHECK(pages_in("\xff\xfe" + widened(text, false)) == "0x41f 0x13f5e*");
    CHECK(pages_in(widened(text, true)) == "0x41f 0x13f5e*");
  }
  CHECK(pages_in(" S 1ffeffff78,8") == "0x1ffefff*");
  CHECK(pages_in("ffffffffffffffff W\n00000000000000000000a000 R\n") == "0xfffffffffffff* 0xa");
  CHECK(pages_in("1\t49152\tW\n2\t49152\tR\n", {.page_size = 512}) == "1/96* 2/96");
  CHECK(pages_in("l 0x1000 0\ns 0x1000 1\n", {.columns = parse_columns("op,address,pid")}) == "0/0x1 1/0x1*");
  CHECK(pages_in("noon,5\ndusk,6\ndawn,7\n", {.columns = parse_columns("skip,page")}) == "5 6 7");
}

TEST_CASE("numbers of every length") {
  for (u64 number = 7; number < kNever / 10; number = number * 10 + number % 9) {
    CHECK(pages_in(fmt::format("{0}\n{0}\n", number)) == fmt::format("{0} {0}", number));
    CHECK(pages_in(fmt::format("{:x} R\n", number), {.format = Format::AddressOp, .page_size = 1}) ==
          fmt::format("{:#x}", number));
  }
}

TEST_CASE("a raw lackey log has the program's output in it") {
  const std::string log =
      "==12== Lackey\n--12-- x\nI  04001000,3\nI 42\nno break S 1ffeffff78,8\n M 5000,4\n==12== \n";
  CHECK(pages_in(log) == "0x4001 0x1ffefff* 0x5*");
  CHECK(contains(notes_on(log), "output: 2, the first being line 4"));
  CHECK_THROWS_WITH(pages_in(log + " L 12zz,4\n"), doctest::Contains("line 8: '12zz'"));
}

TEST_CASE("what is assumed is said") {
  CHECK(contains(notes_on("0430\n0100\n"), "decimal page numbers (--radix 16"));
  CHECK(contains(notes_on("0430\n0100\n"), "--page-size"));
  CHECK(contains(notes_on("1000 R\n2000 W\n"), "hexadecimal addresses in pages of 4096 bytes (--radix 10"));
  CHECK(contains(notes_on("l 0x1000 1\ns 0x2000 0\n"), "--columns op,address,pid"));
  CHECK(contains(notes_on("page\n1\n"), "Line 1 was taken as a header"));
  CHECK(pages_in("4096 R\n8192 W\n", {.radix = 10}) == "1 2*");
  CHECK(pages_in("1000\n2000\n", {.format = Format::Addresses, .radix = 16}) == "0x1 0x2");
}

TEST_CASE("a malformed line is named") {
  refused("1\n2\nbanana\n3\n", "trace: line 3: 'banana' is not a decimal page number");
  refused("1\r\n\r\n12ab\r\n3\r\n", "line 3: '12ab'");
  refused("1\n2\n1,23\n", "line 3: '23' is a second item");
  refused("1 2 x 3", "line 1: 'x'");
  refused("-1\n2\n", "line 1: '-1' is negative");
  refused("1\n2.5\n", "line 2: '2.5'");
  refused("1\n18446744073709551616\n", "line 2: '18446744073709551616' does not fit");
  refused("zzzz R\n1000 R\n2000 W\n", "line 1: 'zzzz'");
  refused("1000 R\n2000 W\n3000\n", "line 3: '3000' ends the line, and the op column is missing");
  refused("1000 R\n2000 W 1\n3000 R\n", "line 2: '1' is a column too many");
  refused("I  0400,3\nhello\n L 0500,4\n", "line 2: 'hello'");
  refused(std::string(100, '\0'), "binary data");
  refused("page\nNaN\n1\n2\n", "line 2: 'NaN'");
  refused("page\nabout 5\n1\n2\n", "line 2: 'about'");
  refused("page\n\u0667\n1\n2\n", "line 2: '\u0667'");
  refused("1 5000 R\n1099511627776 5000 W\n1 6000 R\n", "line 2: '1099511627776' is too large");
  refused("#N/A\n1\n2\n", "line 1: '#N/A'");
  refused("R\nW\nR\n", "line 1: 'R' has no page");
  std::string lines;
  for (int i = 0; i < 20; ++i) lines += "16,916\n";
  refused(lines, "line 1: '16,916' may be one number");
  lines.clear();
  for (int i = 0; i < 100'000; ++i) lines += i % 7 == 0 ? "12345\r\n" : "1\r\n";
  refused(lines + "?", "line 100001: '?'");
}

TEST_CASE("one line may be longer than the window") {
  std::string line;
  for (int i = 0; i < 100'000; ++i) line += "123 ";
  CHECK(read_all(*open_reader(Input::of("trace", line))) == String(100'000, {PageId(123)}));
}

std::string written(const TempFolder& folder, const char* name, Format format,
                    std::initializer_list<u64> pages) {
  const auto writer = open_writer(folder / name, format);
  for (const u64 page : pages) writer->put({PageId(page)}, {std::nullopt, page * 4096});
  writer->finish();
  return read_file(folder / name);
}

TEST_CASE("oracleGeneral names next accesses from 1") {
  const std::string bytes = written(TempFolder(), "trace", Format::OracleGeneral, {5, 6, 5});
  CHECK(bytes.substr(0, 24) == std::string("\1\0\0\0\5\0\0\0\0\0\0\0\1\0\0\0\3\0\0\0\0\0\0\0", 24));
  CHECK(bytes.substr(40, 8) == std::string(8, '\xff'));
  CHECK(pages_in(bytes) == "5 6 5");
  CHECK_THROWS_WITH(pages_in(bytes.substr(0, 60)), doctest::Contains("record 3: truncated"));
}

TEST_CASE("oracleGeneral records of size 0 are skipped") {
  std::string bytes = written(TempFolder(), "trace", Format::OracleGeneral, {5, 6, 5});
  bytes[24 + 12] = 0;
  CHECK(pages_in(bytes) == "5 5");
  CHECK(contains(notes_on(bytes), "size 0 were skipped, as libCacheSim skips them: 1."));
  std::string empty_batch;
  for (std::size_t i = 0; i < 3 * Reader::kBatch; ++i) empty_batch += bytes.substr(24, 24);
  CHECK(pages_in(empty_batch + bytes) == "5 5");
}

TEST_CASE("gzip may be padded with zeros, and zstd may have the longest window") {
  const std::string gzip = written(TempFolder(), "trace.gz", Format::Pages, {1, 2});
  CHECK(pages_in(gzip + std::string(200'000, '\0')) == "1 2");
  refused(gzip + std::string(9, '\0') + "rubbish", "damaged");
  // A frame with a window of 2^31 bytes, and one raw block.
  CHECK(pages_in(std::string("\x28\xb5\x2f\xfd\x00\xa8\x21\x00\x00", 9) + "1\n2\n") == "1 2");
}

TEST_CASE("compressed files may be joined, and may not be cut") {
  const TempFolder folder;
  for (const char* name : {"trace.gz", "trace.zst"}) {
    const std::string bytes = written(folder, name, Format::Pages, {1, 2});
    CHECK(pages_in(bytes + bytes) == "1 2 1 2");
    CHECK_THROWS_WITH(pages_in(bytes.substr(0, bytes.size() - 1)), doctest::Contains("truncated"));
  }
}

ReadOptions any_options(Random& random) {
  const char* const columns[] = {"page",           "skip,page",    "op,address,pid",   "address,op,skip",
                                 "pid,address,op", "address,size", "sector,count,skip"};
  ReadOptions options;
  if (random.below(4) == 0) options.format = static_cast<Format>(random.below(format_names().size()));
  if (random.below(6) == 0) options.page_size = 1 + (random.next() >> 1 >> random.below(64));
  if (random.below(6) == 0) options.radix = random.below(2) == 0 ? 10 : 16;
  if (random.below(6) == 0) options.columns = parse_columns(columns[random.below(std::size(columns))]);
  if (random.below(6) == 0) options.address_bits = 1 + random.below(64);
  return options;
}

std::vector<std::string> sound_inputs() {
  const TempFolder folder;
  std::vector<std::string> inputs = {"page\n7, 0, 1\n",
                                     "A:w B (C) W D",
                                     "W0 R1 2*\r\n",
                                     "Pages: 1-4, 9..7 and 2.",
                                     "7-0-1",
                                     "Read 0x1000\nwrite 0x2000\nload 0x3000\n",
                                     "0172327103",
                                     "A/1 B/2",
                                     "0 2 tick 0 1 tick // mine",
                                     "Reference string: <1, 2, ..., 9> and 1 to 5",
                                     "\uff17\uff0c\uff10\u20131\u3002",
                                     "| R/W | Virtual Address | size |\n|--|--|--|\n| W | 49152 | 9 |\n",
                                     "i 40a000 4\nr 1000 8\nw 1ffc 8\n",
                                     "0x7ffd1008:  8, w\n0x401000:  3, mov\n",
                                     "0,16,4096,w,0.25\n1,7,512,r,0.5\n",
                                     "7\n*\n8\n",
                                     "time,page,op\n1,7,R\n2,0,W\n3,7,R\n",
                                     "pid;skip;address\n1;;4096\n2;1.5;8192\n",
                                     "2 40a000\n0 1000\n2 40a004\n",
                                     "100 4 0 0\n102 2 0 1\n",
                                     "1,hm,0,Write,8192,8192,28\n2,hm,1,Read,0,512,2\n",
                                     "==1== x\nI  0400,3\nhi S 12,8\n",
                                     "\xff\xfe" + widened("l 0x1000 1\ns 0x2000 2\n", false),
                                     written(folder, "t.gz", Format::Pages, {1, 2}),
                                     written(folder, "t.zst", Format::Pages, {1, 2})};
  for (u8 format = 0; format < writable_format_names().size(); ++format)
    inputs.emplace_back(
        Input::of("seed", written(folder, "t", Format{format}, {1, 0xabc, 1, 77777})).at_least(1000));
  return inputs;
}

// The fast path takes no line that ends with a bare CR, so the general parser can be its judge.
TEST_CASE("a damaged input is read, or refused by name, and alike by both parsers") {
  const std::vector<std::string> inputs = sound_inputs();
  const auto pieces = split(
      "! !\n!\n!\r!\t!,!:!#!(!)!*!-!.!==1==!0!9!a!f!0x!0X!R!W!L!I!\xef!\xff!\x80!12345678!ffffffff"
      "!/!|!;!\"!<!...! to !tick!\u2013!\uff11",
      '!');
  const auto is_plain = [](char c) { return c == '\n' || c == '\t' || (c >= ' ' && c <= '~'); };
  for (const u64 seed : fuzz_seeds()) {
    Random random(seed);
    int refusals = 0;
    for (int round = 0; round < 2000; ++round) {
      const std::string text = damaged(inputs[random.below(inputs.size())], pieces, random);
      const ReadOptions options = any_options(random);
      INFO("seed ", seed, ": ", in_quotes(text));
      const std::string verdict = verdict_on(text, options);
      refusals += verdict.starts_with("trace: ") ? 1 : 0;
      if (std::ranges::all_of(text, is_plain) && is_text(options.format.value_or(Format::Pages)))
        REQUIRE(verdict_on(replace_each(text, '\n', "\r"), options) == verdict);
    }
    CHECK(refusals > 500);
    CHECK(refusals < 1900);
  }
}

}  // namespace
}  // namespace faultline::testing
