// Programs of every kind, and files that are not programs.
#include <elf.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <random>

#include "tests/run/workloads.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/isas.hpp"

namespace faultline::testing {
namespace {

std::string write_program(const TempFolder& folder, const std::string& name, std::string_view bytes) {
  std::string path = folder.write(name, bytes);
  chmod(path.c_str(), 0700);
  return path;
}

void check_refused(const std::string& flags, const Arguments& command, int status, const std::string& cause) {
  const Outcome outcome = emulated(flags, command);
  CAPTURE(outcome.err);
  CHECK(outcome.status == status);
  CHECK(contains(outcome.err, cause));
  CHECK(std::ranges::count(outcome.err, '\n') == 1);
  CHECK(outcome.stats.empty());
}

// Overwrites a field of the ELF header, or of a program header, with a troublesome number.
void damage(std::string& image, std::mt19937_64& random) {
  Elf64_Ehdr header;
  std::memcpy(&header, image.data(), sizeof header);
  const std::size_t width = random() % 3 == 0 ? 2 : 8;
  const std::size_t place = 16 + random() % (sizeof header + 8 * sizeof(Elf64_Phdr)) / width * width;
  const std::array<uint64_t, 8> values{
      0, ~0UL, 1UL << random() % 64, random() % 70000, random(), (1UL << 47) - 8192, -4096UL, image.size()};
  std::memcpy(&image[place], &values[random() % values.size()], width);
}

}  // namespace

TEST_CASE("static and position-independent and dynamic programs all load") {
  if (!host_program("gcc")) return;
  const TempFolder folder;
  folder.write("p.c",
               "#include <stdio.h>\n"
               "_Alignas(65536) char data[9] = \"data\", *volatile at = data; char zeros[9000];\n"
               "int main(int n, char** words) {\n"
               "  printf(\"%s %ld %d %s\\n\", data, (long)at % 65536, zeros[0] | zeros[8999], words[1]);\n"
               "  return n;\n"
               "}\n");
  for (const std::string linking : {"-static", "-static-pie", "-no-pie", "-pie"}) {
    CAPTURE(linking);
    REQUIRE(run({"gcc", "-fPIE", linking, "p.c", "-o", "p"}, {.cwd = folder.path()}).status == 0);
    check_same(emulated("--audit --frames 8", {folder / "p", "two words"}), {2, "data 0 0 two words\n"});
  }
}

TEST_CASE("a script's interpreter gets the arguments that Linux gives it") {
  const TempFolder folder;
  const std::string inner = write_program(folder, "inner", "#!  /usr/bin/printf\t<%s> is one \t\nignored\n");
  const std::string outer = write_program(folder, "outer", "#!" + inner);
  for (const std::string& script : {inner, outer})
    check_same(emulated("", {script, "a b", ""}), native({script, "a b", ""}));
  CHECK(emulated("", {"outer"}, {.env = {"PATH=/no/such/folder:" + folder.path()}}).status == 0);
}

TEST_CASE("what cannot be run gets one line and a shell's status") {
  const TempFolder folder;
  std::string image = read_file(userland("touch"));
  check_refused("", {"no-such-program"}, 127, "not found");
  check_refused("", {folder / "absent"}, 127, "no such file");
  check_refused("", {folder.path()}, 126, "cannot run");
  check_refused("", {folder.write("unmarked", image)}, 126, "Permission denied");
  check_refused("", {write_program(folder, "empty", "")}, 126, "neither an ELF program nor a #! script");
  check_refused("", {write_program(folder, "lost", "#!/no/such/shell\n")}, 126, "/no/such/shell");
  check_refused("", {write_program(folder, "loop", "#!" + (folder / "loop"))}, 126, "too many scripts");
  for (const std::size_t size : {20, 100, 1000})
    check_refused("", {write_program(folder, "cut", image.substr(0, size))}, 126, "truncated");
  image[offsetof(Elf64_Ehdr, e_machine)] = static_cast<char>(EM_ARM);
  check_refused("", {write_program(folder, "foreign", image)}, 126, "32-bit Arm");
}

TEST_CASE("a senseless option gets one line and status 125") {
  for (const std::string flags :
       {"--frames 0", "--frames -1", "--frames 1e30", "--memory 1K", "--memory lots", "--swap 5",
        "--pageout maybe", "--policy fifi", "--disk tape", "--tlb 0", "--tlb-ways 7", "--timeout 0",
        "--max-instructions 0", "--low-watermark 9 --high-watermark 8", "--frame 3"}) {
    check_refused(flags, {"true"}, 125, words(flags)[0]);
  }
  check_refused("--references /no/such/folder/x", {"true"}, 125, "/no/such/folder/x");
  CHECK(run_faultline({"run"}).status == 125);
}

TEST_CASE("no damaged program harms the emulator") {
  const TempFolder folder;
  const std::array images{read_file(guest("emulator/counted")), read_file("/bin/true")};
  // A shell starts each batch, since a machine for every program would be slow.
  for (const u64 seed : fuzz_seeds(2)) {
    std::mt19937_64 random(seed);
    for (int i = 0; i < 100; ++i) {
      std::string image = images[i % 4 == 0 ? 1 : 0];
      for (int hits = 1 + i % 3; hits > 0; --hits) damage(image, random);
      write_program(folder, std::to_string(i), image);
    }
    const Outcome outcome = emulated(
        "--audit --read-only --frames 300 --timeout 100 --disk nvme --quantum 20us",
        {"sh", "-c",
         "exec 2>/dev/null; for p in *; do ./$p >/dev/null & done; sleep 0.05; echo survived; kill -9 0"},
        {.cwd = folder.path()});
    CAPTURE(seed);
    check_same(outcome, {137, "survived\n"});
    CHECK(outcome["processes.execs"] > 30);
  }
}

// The first program chooses the machine, so here each has one of its own.
TEST_CASE_ON_EACH_ISA("a damaged first program runs or is refused") {
  const TempFolder folder;
  for (const u64 seed : fuzz_seeds(15)) {
    std::mt19937_64 random(seed);
    std::string image = read_file(userland("touch", isa));
    for (u64 hits = 1 + seed % 4; hits > 0; --hits) damage(image, random);
    const Outcome outcome = emulated("--audit --read-only --frames 16 --max-instructions 100k",
                                     {write_program(folder, "damaged", image), "3"});
    INFO("seed ", seed, ": ", outcome.err);
    CHECK(outcome.status != 125);
    CHECK((outcome.status == 126 ? contains(outcome.err, "cannot run") : !outcome.stats.empty()));
  }
}

}  // namespace faultline::testing
