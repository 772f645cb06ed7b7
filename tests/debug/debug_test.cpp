#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "tests/support/isas.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

constexpr const char* kToFirstStamp = "break symbol stamp; continue; quit";

// `commands` end in quit or detach, so that no test waits for a terminal.
RunResult debug(const std::string& commands, const Arguments& rest) {
  Arguments arguments{"run", "--quiet", "--debug-commands", commands};
  arguments.insert(arguments.end(), rest.begin(), rest.end());
  return run_faultline(arguments);
}

std::vector<std::string> lines_with(const std::string& text, std::string_view part) {
  std::vector<std::string> lines = split(text, '\n');
  std::erase_if(lines, [&](const std::string& line) { return !contains(line, part); });
  return lines;
}

std::string word_after(const std::string& text, const std::string& marker) {
  const std::size_t start = text.find(marker);
  REQUIRE_MESSAGE(start != std::string::npos, text);
  const std::string rest = text.substr(start + marker.size());
  return rest.substr(0, rest.find_first_of(" ,;:\n"));
}

TEST_CASE("event N is line N of the log's sentences") {
  const Arguments guest{"--frames", "16", userland("touch"), "30"};
  const TempFolder folder;
  debug("detach", {"--explain", "--log-file", folder / "log", "--frames", "16", userland("touch"), "30"});
  CHECK(contains(split(read_file(folder / "log"), '\n').at(1), "while it is loaded"));
  const std::string logged = split(read_file(folder / "log"), '\n').at(39);
  const RunResult stopped = debug("break event 40; continue; quit", guest);
  CHECK(stopped.status == 130);
  CHECK(stopped.out.empty());
  CHECK(contains(stopped.err, "event 40   " + logged));
  CHECK(lines_with(debug("step 5; quit", guest).err, " ms  ").size() == 5);
}

TEST_CASE("a translation agrees with the fault that made it") {
  const Arguments guest{userland("touch"), "3"};
  const std::string first = debug(kToFirstStamp, guest).err;
  CHECK(contains(first, "in stamp()"));
  const std::string page = word_after(first, "writes page ");
  const unsigned long frame = std::stoul(word_after(first, "zeroed in frame "));
  const std::string second =
      debug(fmt::format("translate {0}123; break page {0}; c; translate {0}123; c; quit", page), guest).err;
  CHECK(contains(second, "not valid, so an access faults"));
  CHECK(contains(second, fmt::format("physical    {:#x}", frame * 4096 + 0x123)));
}

TEST_CASE_ON_EACH_ISA("the registers are those of the instruction that faulted") {
  const std::string shown =
      debug("break symbol stamp; continue; registers; quit", {userland("touch", isa), "3"}).err;
  const std::string registers = shown.substr(shown.find("running\n"));
  CHECK(contains(registers, (isa == Isa::X86_64 ? "rip   " : "pc    ") +
                                word_after(shown.substr(shown.find("writes page")), "at pc ") + " "));
  CHECK_MESSAGE(contains(registers, " " + word_after(shown, "writes page ") + "000"), shown);
}

TEST_CASE("a program swaps under each page table, and its walk is that table's") {
  struct Table {
    Isa isa;
    std::string flags;
    std::string title;
    std::string stack_path;  // To the last page of the address space.
  };
  for (const Table& table :
       std::vector<Table>{{Isa::RiscV64, "", "Sv39", "[255][511][511]"},
                          {Isa::RiscV64, "--page-table sv48", "Sv48", "[255][511][511][511]"},
                          {Isa::AArch64, "", "AArch64, 4K granule", "[511][511][511][511]"},
                          {Isa::AArch64, "--page-size 16K", "AArch64, 16K granule", "[1][2047][2047][2047]"},
                          {Isa::AArch64, "--page-size 64K", "AArch64, 64K granule", "[63][8191][8191]"}}) {
    if (!has_guests_for(table.isa)) continue;
    const u64 top = u64{1} << (table.isa == Isa::AArch64 ? 48 : table.title == "Sv39" ? 38 : 47);
    const Arguments rest =
        words(table.flags + " --frames 6 --audit " + userland("fork_cow", table.isa) + " 40 200");
    const RunResult result = debug(fmt::format("translate {}; detach", top - 1), rest);
    CAPTURE(result.err);
    CHECK(result.status == 0);
    CHECK(contains(result.err, "page table  " + table.stack_path + ": frame "));
    CHECK(contains(result.err, "walk        " + table.title + "\n"));
  }
}

TEST_CASE("symbols are where nm says") {
  if (!host_program("nm")) return;
  for (const std::string name : {"main", "page.0"}) {
    const std::string line =
        shell(fmt::format("nm {} | grep ' {}$'", escape_shell(userland("mapped_file")), name)).out;
    CHECK(contains(debug("translate " + name + "; quit", {userland("mapped_file")}).err,
                   fmt::format("address     {:#x} ", std::stoul(line, nullptr, 16))));
  }
}

TEST_CASE("after a fork both processes hold a frame read-only") {
  const Arguments guest{userland("fork_cow"), "1", "4"};
  const std::string frame = word_after(debug(kToFirstStamp, guest).err, "zeroed in frame ");
  const std::string shown = debug("break fork; c; frame " + frame + "; quit", guest).err;
  CHECK(contains(shown, "read-only in process 2"));
  CHECK(contains(shown, "read-only in process 3"));
}

TEST_CASE("a page in swap is found there, with its bytes") {
  const Arguments guest{"--frames", "16", userland("touch"), "64"};
  const std::string page = word_after(debug(kToFirstStamp, guest).err, "writes page ");
  const std::string shown =
      debug(fmt::format("break page {0}; c; delete; step 80; translate {0}000; x {0}000; swap; quit", page),
            guest)
          .err;
  const std::string slot = word_after(shown, "page        in swap slot ");
  CHECK(contains(shown, fmt::format("slot {:<5} page {} of process 2", slot, page)));
  CHECK(contains(shown, page + "000: 01 00 00 00"));
}

TEST_CASE("no command changes the run, whatever it is given") {
  const std::vector<std::string> verbs{"step",    "break", "delete",    "translate", "x",    "table",
                                       "regions", "tlb",   "frames",    "pool",      "swap", "process",
                                       "log",     "help",  "registers", "zz"};
  const std::vector<std::string> words{
      "",   "",     "",      "0",    "2",      "3",   "40",     "0x401000", "0xffffffffffffffff",
      "-1", "main", "fault", "page", "symbol", "cow", "\x1b[2J"};
  std::mt19937 random(1);
  std::string commands;
  for (int i = 0; i < 600; ++i) {
    const std::string& verb = verbs[random() % verbs.size()];
    commands += verb == "step" ? "step;"
                               : fmt::format("{} {} {};", verb, words[random() % words.size()],
                                             words[random() % words.size()]);
  }
  const Arguments guest{"--stats", "/dev/stdout", "--frames", "20", userland("fork_cow"), "4", "8"};
  const RunResult examined = debug(commands + "detach", guest);
  CHECK(examined.status == 0);
  CHECK(examined.out == debug("detach", guest).out);
  CHECK(!contains(examined.err, "\x1b"));
}

TEST_CASE("with no terminal, commands come from standard input, and the rest is the guest's") {
  if (!host_program("setsid") || !host_program("cat")) return;
  const RunResult result = run({"setsid", "--wait", faultline_path(), "run", "-q", "--debug", "cat"},
                               {.input = "stpe\nstep\n\ndetach\nfor cat\n"});
  CHECK(contains(result.err, "did you mean 'step'?"));
  CHECK(lines_with(result.err, " ms  ").size() == 2);
  CHECK(result.out == "for cat\n");
}

TEST_CASE("a failure leaves the machine open to view") {
  const TempFolder folder;
  const std::string policy =
      folder.write("bad.c", "#include <faultline/policy.h>\nuint32_t policy_evict(void) { return 99; }");
  const RunResult result = run_faultline(
      {"run", "--frames", "16", "--policy", policy, "--debug-commands", "c; frames; quit", userland("touch")},
      {.env = {"XDG_CACHE_HOME=" + folder.path()}});
  CHECK(result.status == 125);
  CHECK(contains(result.err, "The kernel failed after event"));
  CHECK(contains(result.err, "16 frames: "));
}

}  // namespace
}  // namespace faultline::testing
