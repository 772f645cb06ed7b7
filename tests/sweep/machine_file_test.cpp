#include "tools/run/machine_file.hpp"

#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

std::string statistics_with(Arguments options) {
  options.insert(options.begin(), {"run", "--quiet", "--stats", "-"});
  options.insert(options.end(), {userland("scan"), "100", "2"});
  const RunResult result = run_faultline(options);
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return result.out;
}

std::string complaint_about(const std::string& text) {
  const TempFolder folder;
  folder.write("m.toml", text);
  const RunResult result = run_faultline({"run", "--config", "m.toml", "true"}, {.cwd = folder.path()});
  CHECK(result.status == 125);
  return result.err;
}

}  // namespace

TEST_CASE("a machine file of version 1 gives the run that its flags give") {
  CHECK(statistics_with({"--config", source_path("tests/samples/machine-v1.toml")}) ==
        statistics_with({"--frames=64", "--policy=fifo", "--low-watermark=2", "--high-watermark=6",
                         "--disk=hdd", "--quantum=2500us", "--tlb=64"}));
}

TEST_CASE("so does one with the keys of Linux's mechanisms") {
  CHECK(statistics_with({"--config", source_path("tests/samples/machine-v1-linux.toml")}) ==
        statistics_with({"--frames=64", "--page-size=16K", "--policy=active-inactive", "--swappiness=100",
                         "--fault-around=4", "--read-ahead=8", "--swap-read-ahead=4", "--zero-page=on",
                         "--lazy-free=on", "--charge-tables=on", "--dirty-limit=10%", "--warm-cache=on"}));
}

TEST_CASE("a machine file as editors save it, and as word processors paste it") {
  const std::string plain = "version = 1\nframes = 32\npolicy = 'fifo'\n";
  std::string utf16 = "\xff\xfe";
  for (const char c : plain) utf16 += {c, '\0'};
  const std::string expected = statistics_with({"--frames=32", "--policy=fifo"});
  const TempFolder folder;
  for (const std::string& text :
       {utf16, replace_each(plain, '\n', "\r"), "# caf\xe9\n" + plain, "```toml\n" + plain + "```",
        std::string("version = '1'\nframes\u00a0= \uff13\uff12\npolicy = \u201cfifo\u201d # \xff\n")})
    CHECK(statistics_with({"--config", folder.write("m.toml", text)}) == expected);
}

TEST_CASE("a flag overrides a file wherever it stands") {
  const std::string sample = source_path("tests/samples/machine-v1.toml");
  const std::string before = statistics_with({"--frames", "32", "--config", sample});
  CHECK(contains(before, "\"frames\": 32,"));
  CHECK(before == statistics_with({"--config", sample, "--frames", "32"}));
  CHECK(contains(statistics_with({"--config", sample, "--preset", "multics"}), "\"policy\": \"fifo\""));
}

TEST_CASE("a machine file finds a plug-in beside itself") {
  const TempFolder folder;
  folder.write("mine.c", read_file(source_path("examples/policies/clock.c")));
  const std::string path = folder.write("m.toml", "version = 1\r\npolicy = \"mine.c\"\r\n");
  CHECK(contains(statistics_with({"--config", path}), folder / "mine.c"));
}

TEST_CASE("a mistake in a machine file is refused by name, file and line") {
  const std::pair<std::string, std::string> cases[] = {
      {"version = 1\n\npolcy = 'lru'", "m.toml:3: unknown key 'polcy'; did you mean 'policy'?"},
      {"version = 1\npolicy = 'clok'", "m.toml:2: policy: unknown policy 'clok'"},
      {"version = 1\nframes = -4", "m.toml:2: frames: "},
      {"version = 1\nmemory = 64K", "m.toml:2: "},
      {"version = 1\n[memory]\nframes = 4", "m.toml:2: 'memory' must be text"},
      {"version = 1\nframes = 8\nmemory = '1M'", "m.toml:3: 'memory' and 'frames', at m.toml:2"},
      {"version = 1\ntlb_ways = 2\ntlb-ways = 4", "'tlb-ways' is also set at m.toml:3"},
      {"version = 1\npreset = 'vsm'", "m.toml:2: preset: unknown preset 'vsm'"},
      {"version = 1\nallow-write = '/'", "m.toml:2: unknown key 'allow-write'"},
      {"version = 1\nlow-watermark = 9\nhigh-watermark = 3",
       "--low-watermark is set at m.toml:2; --high-watermark is set at m.toml:3"},
      {"frames = 8", "needs the line `version = 1`"},
      {"version = 2", "m.toml:1: this faultline reads only `version = 1`"},
      {std::string(1 << 20, '#'), "at most 64 KiB"},
  };
  for (const auto& [text, complaint] : cases) {
    const std::string said = complaint_about(text);
    CHECK_MESSAGE(contains(said, complaint), said);
  }
  CHECK(contains(run_faultline({"run", "--config", "/no/such.toml", "true"}).err,
                 "/no/such.toml: No such file"));
}

TEST_CASE("a damaged machine file is read or refused") {
  const TempFolder folder;
  const std::string sample = read_file(source_path("tests/samples/machine-v1.toml"));
  const auto pieces =
      split("!\n!=!\"!'!'''![!]![[!{!}!.!,!#!\\!\\u00!-!_!0!0x!e9!:!T!inf!1979-05-27!\xc3\xa9!\xe2\x80", '!');
  const auto values =
      split("0 1 -1 3 64 1e30 0.5 nan true 9223372036854775807 '4G' '200%' '5%' '1h' 'lru' 'off' ''", ' ');
  for (const u64 seed : fuzz_seeds()) {
    Random random(seed);
    int refused = 0;
    for (int round = 0; round < 400; ++round) {
      Config config;
      MachineFiles files(config);
      const std::vector<Option> options = files.options();
      // Half the files are good TOML, with odd settings.
      std::string text = round % 2 == 0 ? damaged(sample, pieces, random) : "version = 1\n";
      for (u64 lines = round % 2 * (1 + random.below(3)); lines > 0; --lines) {
        text += options[random.below(options.size())].names.substr(2) + " = ";
        text += values[random.below(values.size())] + '\n';
      }
      INFO("seed ", seed, ": ", escape_terminal(text));
      try {
        options.at(1).take(folder.write("m.toml", text));
        files.check();
      } catch (const std::invalid_argument& refusal) {
        CHECK_MESSAGE(contains(refusal.what(), "m.toml"), std::string(refusal.what()));
        ++refused;
      }
    }
    CHECK(refused > 100);
    CHECK(refused < 400);
  }
}

}  // namespace faultline::testing
