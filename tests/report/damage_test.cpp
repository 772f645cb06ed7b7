// A trace from elsewhere may be well formed and still make no sense.
#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"
#include "tools/trace/blocks.hpp"

namespace faultline::testing {
namespace {

using Blocks = std::vector<std::pair<trace::BlockKind, std::vector<u8>>>;

Blocks blocks_of(const std::string& path) {
  Blocks blocks;
  for (trace::BlockReader reader(path); const auto kind = reader.next();) {
    const auto contents = reader.contents();
    blocks.emplace_back(*kind, std::vector(contents.begin(), contents.end()));
  }
  return blocks;
}

// Changes a few numbers, mostly without changing where they end, and now and then leaves out the last block.
void write_damaged(const std::string& path, Blocks blocks, Random& random) {
  trace::BlockWriter writer(path);
  if (random.below(4) == 0) blocks.pop_back();
  for (auto& [kind, contents] : blocks) {
    const bool is_spared = contents.empty() || (kind != trace::BlockKind::Events && random.below(4) > 0);
    for (u64 edits = is_spared ? 0 : 1 + random.below(3); edits > 0; --edits) {
      const auto byte = contents.begin() + static_cast<i64>(random.below(contents.size()));
      *byte ^= random.below(random.below(4) == 0 ? 0x100 : 0x80);
      if (random.below(2) == 0) contents.insert(byte, random.below(9), 0xff);
    }
    writer.write(kind, contents);
  }
  writer.close();
}

}  // namespace

TEST_CASE("a damaged trace with right checksums is reported or refused") {
  const TempFolder folder;
  REQUIRE(run_faultline({"run", "--frames", "150", "--trace", folder / "real", "--stacks", "--allocations",
                         "--miss-curve", "sampled", build_path("tests/report/patterns"), "fork"})
              .status == 0);
  const std::array originals{blocks_of(folder / "real"),
                             blocks_of(source_path("tests/samples/records-v1.trace")),
                             blocks_of(source_path("tests/samples/traces-v2/x86-64.trace")),
                             blocks_of(source_path("tests/samples/traces-v2/riscv64-late.trace"))};
  const std::vector<Arguments> forms{{},
                                     {"--json"},
                                     {"--format", "csv"},
                                     {"--format", "jsonl"},
                                     {"--format", "folded"},
                                     {"--format", "perfetto"},
                                     {"--format", "pprof"},
                                     {"-o", folder / "page.html"},
                                     {folder / "real"}};
  std::map<int, int> statuses;
  for (const u64 seed : fuzz_seeds(20)) {
    Random random(seed);
    write_damaged(folder / "damaged", originals[seed % originals.size()], random);
    for (Arguments arguments : forms) {
      arguments.insert(arguments.begin(), {"report", folder / "damaged"});
      const RunResult result = run_faultline(arguments);
      CAPTURE(seed);
      CHECK_MESSAGE((result.status == 0 || contains(result.err, "is corrupt in the block at byte")),
                    arguments.back(), ": ", result.err);
      ++statuses[result.status];
      if (result.status != 0) break;
    }
  }
  if (fuzz_seeds(20).size() >= 20) CHECK(statuses.size() == 2);
}

}  // namespace faultline::testing
