// Which machine a program gets, where its libraries come from, and Debian's own programs for another host.
#include <elf.h>

#include <filesystem>

#include "tests/support/isas.hpp"

namespace faultline::testing {
namespace {

namespace fs = std::filesystem;

constexpr Isa kForeign = Isa::RiscV64;  // It is never the host's.

// A program that prints the machine's name, and then becomes its arguments if they start with "exec".
std::string compile_teller(const TempFolder& folder, Isa isa, const Arguments& flags = {}) {
  Arguments command{compiler_for(isa), "-o", folder / "tell", folder.write("tell.c", R"(
      #include <stdio.h>
      #include <string.h>
      #include <sys/utsname.h>
      #include <unistd.h>
      int main(int count, char** words) {
        struct utsname names;
        uname(&names);
        puts(names.machine);
        fflush(stdout);
        if (count > 2 && strcmp(words[1], "exec") == 0) execv(words[2], words + 2), perror("execv");
        return 0;
      })")};
  command.insert(command.end(), flags.begin(), flags.end());
  const RunResult result = run(command);
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return folder / "tell";
}

RunResult names(Isa isa) { return {0, std::string(name_of(isa)) + "\n"}; }

std::string write_script(const TempFolder& folder, const std::string& name, const std::string& interpreter) {
  fs::permissions(folder.write(name, "#!" + interpreter + "\n"), fs::perms::owner_all);
  return folder / name;
}

void check_refusal(const Outcome& outcome, int status, const std::string& cause) {
  CHECK(outcome.status == status);
  CHECK_MESSAGE(contains(outcome.err, cause), outcome.err);
}

}  // namespace

TEST_CASE_ON_EACH_ISA("a dynamic program chooses the machine directly or through scripts and PATH") {
  const TempFolder folder;
  const std::string program = compile_teller(folder, isa);
  check_same(emulated("--audit --frames 8", {program}), names(isa));
  write_script(folder, "outer", write_script(folder, "inner", program));
  check_same(emulated("", {"outer"}, {.env = {"PATH=/no/such/folder:" + folder.path()}}), names(isa));
  const std::string calls = emulated("--strace", {program}).err;
  CHECK(contains(calls, "] uname(0x"));
}

TEST_CASE("a foreign program's libraries come from -L or --root") {
  if (!has_guests_for(kForeign)) return;
  const TempFolder image;
  compile_teller(image, kForeign, {"-Wl,--dynamic-linker=/lib/loader"});
  check_refusal(emulated("", {image / "tell"}), 126, "/lib/loader: No such file or directory (-L DIR");
  fs::create_directories(image / "usr/lib");
  fs::create_directories(image / "usr/bin");
  for (const char* name : {"libc.so.6", "ld-linux-riscv64-lp64d.so.1"})
    fs::copy(fs::path("/usr/riscv64-linux-gnu/lib") / name, image / "usr/lib");
  // As in an image, these links are meant for inside it.
  fs::create_symlink("/usr/lib", image / "lib");
  fs::create_symlink("/lib/ld-linux-riscv64-lp64d.so.1", image / "usr/lib/loader");
  fs::create_symlink("/tell", image / "usr/bin/true");
  write_script(image, "usr/bin/script", "/usr/bin/true");

  const RunOptions path{.env = {"PATH=/usr/bin"}};
  for (const std::string option : {"-L ", "--root "}) {
    for (const char* name : {"true", "script"})
      check_same(emulated(option + image.path(), {name}, path), names(kForeign));
  }
  check_same(emulated("--root " + image.path(), {"./true"}, {.cwd = image / "usr/bin"}), names(kForeign));
  check_same(emulated("-L " + image.path(), {"/usr/bin/echo", "the host's"}), {0, "the host's\n"});
  CHECK(run_faultline({"sweep", "-q", "-o", image / "sweep", "-L", image.path(), "--frames", "8,9", "--",
                       image / "tell"})
            .status == 0);
  check_refusal(emulated("-L /no/such/folder", {image / "tell"}), 125, "-L /no/such/folder");
  check_refusal(emulated("-L /usr --root " + image.path(), {"/tell"}), 125, "-L cannot go with --root");
}

TEST_CASE("one machine runs one architecture, and says so") {
  if (!has_guests_for(kForeign)) return;
  const TempFolder folder;
  const std::string program = compile_teller(folder, kForeign);
  const Outcome outcome = emulated("", {program, "exec", userland("touch")});
  check_refusal(outcome, 0, "execv: Exec format error");
  check_refusal(outcome, 0,
                "touch is built for " + std::string(title_of(kHostIsa)) + ", and the machine is RISC-V 64");
  check_refusal(emulated("", {"sh", "-c", program}), 126, "tell is built for RISC-V 64");
  check_refusal(emulated("--also " + program, {"true"}), 126, "tell is built for RISC-V 64");
  check_refusal(emulated("--cpu x86-64-v2", {program}), 125, "--cpu is for x86-64 programs");
}

TEST_CASE_ON_EACH_ISA("a core file names its machine and has Linux's registers") {
  const TempFolder folder;
  folder.write("die.c", R"(
      #include <elf.h>
      #include <stdio.h>
      #include <stdlib.h>
      #include <sys/procfs.h>
      #include <sys/resource.h>
      int main(void) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY});
        dprintf(1, "%#010zx\tNT_PRSTATUS", sizeof(struct elf_prstatus));
        abort();
      })");
  REQUIRE(run({compiler_for(isa), "die.c"}, {.cwd = folder.path()}).status == 0);
  const Outcome outcome = emulated("--frames 32", {"./a.out"}, {.cwd = folder.path()});
  REQUIRE(outcome.status == 134);
  const auto machine_of = [&](const char* name) {
    return read_file(folder / name).substr(offsetof(Elf64_Ehdr, e_machine), 2);
  };
  CHECK(machine_of("core") == machine_of("a.out"));
  CHECK(contains(run({"readelf", "--notes", folder / "core"}).out, outcome.out));
}

TEST_CASE("Debian's arm64 programs are right in a tenth of their memory") {
  if (!thorough() || !has_guests_for(Isa::AArch64)) return;
  const std::string image = build_path("tests/kernel/debian-arm64");
  const RunResult unpacked = run({source_path("tools/package/sysroot.sh"), "arm64", image, "coreutils",
                                  "dash", "gzip", "mawk", "python3", "sed", "sqlite3"});
  REQUIRE_MESSAGE(unpacked.status == 0, unpacked.err);
  RunOptions options{.env = {"PATH=/usr/bin:/bin", "LC_ALL=C", "PYTHONDONTWRITEBYTECODE=1"}};
  for (u64 line = 0; line < 40'000; ++line)
    options.input += "line " + std::to_string(line * line % 9973) + "\n";

  const std::vector<Arguments> commands{
      {"gzip", "-9", "-n"},
      {"sqlite3", ":memory:",
       "create table t as with recursive n(i) as (select 1 union all select i + 1 from n where i < 20000) "
       "select i, i * i % 9973 as square, printf('%.3f', sqrt(i)) as root from n;"
       "create index by_root on t(root); select square % 7, count(*), max(root), avg(i) from t group by 1"},
      {"python3", "-c",
       "import collections, hashlib, json, math, sys, zlib\n"
       "counts = collections.Counter(sys.stdin.read().split())\n"
       "text = json.dumps(sorted(counts.items())).encode()\n"
       "print(hashlib.sha256(text).hexdigest(), zlib.crc32(text), math.fsum(map(math.sqrt, "
       "counts.values())), 7**99)"},
      {"sh", "-c",
       "sed 's/line //' | sort -n | uniq -c | mawk '{ print $1 * $2 }' | gzip | gzip -d | sha256sum"}};
  for (const Arguments& command : commands) {
    CAPTURE(command.front());
    const RunResult expected = native(command, options);
    REQUIRE(expected.status == 0);
    const Outcome ample = emulated("--root " + image, command, options);
    check_same(ample, expected);
    const long tenth = ample["peak_frames"] / 10;
    for (const std::string& option : {" --root " + image, " -L " + image}) {
      const Outcome tight = emulated("--frames " + std::to_string(tenth) + option, command, options);
      check_same(tight, expected);
      CHECK(tight["swap.reads"] > 0);
    }
  }
}

}  // namespace faultline::testing
