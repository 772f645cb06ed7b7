// What lets a course assign the labs: quick grading, plain starters, variants and the autograder.
#include <filesystem>
#include <set>

#include "tests/lab/work.hpp"
#include "tools/lab/variant.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != text.npos; at = text.find(part, at + 1)) ++count;
  return count;
}

TEST_CASE("only changed work is compiled again, with one header, and a repeated cause is told once") {
  if (skip_if_sanitized()) return;
  const TempFolder folder;
  folder.write("compiler",
               "echo \"$@\" >>" + folder / "calls" + "\nexec c++ -H \"$@\" 2>>" + folder / "headers" + '\n');
  Work work("cow");
  work.write("my $own.hpp", "").change("cow.cpp", "#include", "#include \"my $own.hpp\"\n#include");
  const auto grade = [&] {
    folder.write("calls", "");
    return run_faultline({"lab", "grade", work.path()},
                         {.env = {"CXX=sh " + folder / "compiler", "XDG_CACHE_HOME=" + folder / "cache"}})
        .out;
  };
  const std::string first = grade();
  CHECK(occurrences(first, "copy_on_write() is not written yet") == 1);
  CHECK(occurrences(first, "The same cause as for private-file.") >= 5);
  for (const char* library : {"boost/", "fmt/", "/tl/", "kernel/", "emulator/"})
    CHECK(!contains(read_file(folder / "headers"), library));
  CHECK(contains(read_file(folder / "headers"), "faultline/paging.hpp"));

  CHECK(grade() == first);
  CHECK(read_file(folder / "calls").empty());
  work.write("my $own.hpp", "#error changed\n");
  CHECK(contains(grade(), "did not build"));
}

TEST_CASE("a plain starter has each function's contract, and none of its calls") {
  const std::string guided = Work("cow").read("cow.cpp");
  const std::string plain = Work("cow", {"--plain"}).read("cow.cpp");
  for (const char* call : {"forget_code", "for_each_private_page", "reference_count"})
    CHECK((contains(guided, call) && !contains(plain, call)));
  CHECK(contains(plain, "// Whether one address space alone holds this private page"));
  CHECK(occurrences(plain, "// TODO\n  throw") == 3);
}

TEST_CASE("a class gets many variants, each with its handout and its cases") {
  const lab::Lab capstone = lab::load_lab(source_path("labs/capstone"));
  std::set<lab::Words> seen;
  for (int student = 0; student < 40; ++student) {
    const lab::Lab own = lab::in_variant(capstone, "s" + std::to_string(student));
    seen.insert({own.find_case("first-touch").program.back(), own.find_case("copy-ahead").program.back()});
  }
  CHECK(seen.size() >= 25);

  Work work("capstone", {"--variant", "ada"});
  const std::string shape = lab::in_variant(capstone, "ada").find_case("first-touch").program.back();
  CHECK(contains(work.read("README.md"),
                 "does the same for " + capstone.variations.at("first_touch").at(shape)));
  std::filesystem::remove(work.path() + "/faultline-lab.toml");
  const RunResult unknown = work.try_grading({"--lab", "capstone"});
  CHECK(unknown.status == 2);
  CHECK(contains(unknown.err, "--variant"));
}

TEST_CASE("neither another variant's answer nor the kernel's own code passes the capstone") {
  if (skip_if_sanitized()) return;
  Work work("capstone");
  CHECK(work.solve().grade({"--variant", "bob"})["score"] == 50);
  std::string published;
  for (const char* file : {"fault", "cow", "swapping"})
    published += read_file(source_path("kernel/vm/") + file + ".cpp");
  const nlohmann::json grade = work.write("vm.cpp", published).grade();
  CHECK_MESSAGE(grade["score"] == 40, feedback_of(grade));
}

TEST_CASE("a policy may be handed in as Python") {
  if (skip_if_sanitized()) return;
  if (!file_exists("/usr/bin/python3")) return skip("/usr/bin/python3 is not installed");
  Work work("replacement");
  const std::string clock = read_file(source_path("examples/policies/clock.py"));
  const nlohmann::json grade =
      work.write("clock.py", clock).write("fifo.py", "def policy_evict():\n  return [][0]\n").grade();
  CHECK_MESSAGE(grade["score"] == 35, feedback_of(grade));
  CHECK_MESSAGE(contains(feedback_of(grade, "fifo-churn"), "fifo.py\", line 2"), feedback_of(grade));
  CHECK(contains(feedback_of(work.write("clock.py", clock + "def policy_touch(frame): pass\n").grade()),
                 "forbids"));
  CHECK(work.solve().grade()["score"] == 100);
}

// It plays Gradescope's part, in a mount namespace whose /autograder and /opt are its own.
TEST_CASE("the autograder's zip grades with the libraries that it brings") {
  if (skip_if_sanitized() || !host_program("unzip") || !host_program("python3")) return;
  if (run({"unshare", "--map-root-user", "--mount", "true"}).status != 0)
    return skip("this system allows no mount namespace");
  const TempFolder folder;
  folder.write("hidden.toml", "version = 2\n[[case]]\nname = 'secret'\npoints = 5\nprogram = 'drill code'\n");
  REQUIRE(
      run_faultline({"lab", "autograder", "cow", "--hidden", folder / "hidden.toml", "-o", folder / "a.zip"})
          .status == 0);
  folder.write("root/autograder/submission/my work/cow.cpp", read_file(source_path("kernel/vm/cow.cpp")));
  folder.write("service.sh", R"(set -e
cd root
mkdir -p autograder/results opt tmp
for name in bin dev etc lib lib64 proc sbin usr; do
  if [ -L /$name ]; then cp -P /$name .; elif [ -d /$name ]; then mkdir $name; mount --rbind /$name $name; fi
done
unzip -q ../a.zip -d autograder/source
find autograder/source -type f -exec chmod -x {} +
export PATH=/usr/bin:/bin:/usr/sbin HOME=/tmp
chroot . bash /autograder/source/setup.sh
chroot . bash /autograder/source/run_autograder
chroot . env LD_TRACE_LOADED_OBJECTS=1 /autograder/source/faultline/bin/faultline >../libraries
)");
  const RunResult service = run({"unshare", "--map-root-user", "--mount", "sh", "service.sh"},
                                {.cwd = folder.path(), .env = {"TMPDIR", "XDG_CACHE_HOME", "CXX"}});
  REQUIRE_MESSAGE(service.status == 0, service.err);
  CHECK(nlohmann::json::parse(read_file(folder / "root/autograder/results/results.json"))["score"] == 105);
  const std::string libraries = read_file(folder / "libraries");
  CHECK(contains(libraries, "libexec/faultline/libc.so.6"));
  CHECK_MESSAGE(!contains(libraries, "=> /lib"), libraries);
}

}  // namespace
}  // namespace faultline::testing
