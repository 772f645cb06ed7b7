// The grader, on the frozen sample lab.
#include <random>

#include "tests/lab/work.hpp"
#include "tools/lab/starter.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

std::string sample(const std::string& name = "") { return source_path("tests/samples/lab-v1/" + name); }
std::string fifo() { return read_file(source_path("tests/lab/solutions/replacement/fifo.c")); }

std::string lifo() {
  std::string text = fifo();
  return text.replace(text.find("] < loaded_at"), 3, "] >");
}

std::string policy_that(const std::string& does) {
  return "#include <faultline/policy.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n"
         "uint32_t policy_evict(void) { " +
         does + " return 0; }\n";
}

TEST_CASE("the first format still opens, and gives partial credit") {
  Work work(sample());
  const Arguments hidden{"--hidden", sample("hidden.toml")};
  const nlohmann::json right = work.write("mine.c", fifo()).grade(hidden);
  CHECK(right["score"] == 10);
  CHECK(right["max_score"] == 10);
  CHECK(right["efficiency"] == 1);

  const nlohmann::json wrong = work.write("mine.c", lifo()).grade(hidden);
  CHECK(wrong["score"] == 0);
  CHECK(wrong["seed"] != right["seed"]);
  CHECK(contains(feedback_of(wrong, "exact"), "first departs from the reference at event"));
  CHECK(contains(feedback_of(wrong, "exact"), "Likely cause: the wrong end."));
  CHECK(feedback_of(wrong, "secret").empty());
  CHECK(lab::lab_of_submission(sample("submission")).name == "replacement");
}

TEST_CASE("a lab in the second format keeps each student's variant") {
  const std::string folder = source_path("tests/samples/lab-v2");
  const nlohmann::json grade = Work(folder, {"--variant", "ada"}).write("mine.c", fifo()).grade();
  CHECK(grade["variant"] == "ada");
  CHECK(grade["score"] == 5);
  std::string chosen;
  for (const char* student : {"ada", "bob", "cy", "di", "ed", "flo"})
    chosen +=
        Work(folder, {"--variant", student}).read("README.md").substr(sizeof "Evict the page that came", 1);
  CHECK(chosen == "lfffff");
}

TEST_CASE("other programs can read the grade") {
  const TempFolder folder;
  Work(sample())
      .write("mine.c", lifo())
      .grade({"--hidden", sample("hidden.toml"), "--gradescope", folder / "results.json", "--junit",
              folder / "junit.xml"});
  const nlohmann::json results = nlohmann::json::parse(read_file(folder / "results.json"));
  CHECK(results["tests"][0]["status"] == "failed");
  CHECK(results["tests"][0]["max_score"] == 6);
  CHECK(results["tests"][2]["visibility"] == "after_published");
  CHECK(contains(results["tests"][2]["output"].get<std::string>(), "first departs from the reference"));
  CHECK(results["leaderboard"][0]["value"] < 100);
  if (!host_program("python3")) return;
  const std::string script =
      "import sys, xml.etree.ElementTree as x; t = x.parse(sys.argv[1]);"
      "print(t.find('testsuite').get('failures'), [bool(f.text) for f in t.iter('failure')])";
  CHECK(run({"python3", "-c", script, folder / "junit.xml"}).out == "3 [True, True, False]\n");
}

TEST_CASE("whatever a submission does, it loses its points and the class is graded") {
  const std::vector<std::array<std::string, 3>> students{
      {"=SUM(1,2)", fifo(), "\"'=SUM(1,2)\",6,6,"},
      {"crashes", policy_that("*(volatile int*)0 = 0;"), ""},
      {"eats", policy_that("for (;;) { char* volatile p = malloc(1 << 24); memset(p, 1, 1 << 24); }"),
       "ran out of"},
      {"exits", policy_that("puts(\"{\\\"score\\\": 6}\"); exit(0);"), "The output is wrong"},
      {"floods", policy_that("for (;;) puts(\"\\033[2J on and on and on and on and on and on and on\");"),
       "flooded its output"},
      {"loops", policy_that("for (volatile int i = 0;;) i = 1;"), "ran out of time"},
      {"typo", policy_that("retrun 1;"), "did not build"},
      {"wrong name", "", "did not build"},
  };
  const TempFolder folder;
  const std::string rubric = read_file(sample("lab.toml"));
  folder.write("lab/lab.toml", rubric.substr(0, rubric.find("[[case]]\nname = \"race\"")));
  for (const auto& [name, text, row] : students)
    folder.write("class/" + name + (text.empty() ? "/other.c" : "/mine.c"), text);
  const RunResult result =
      run_faultline({"lab", "grade-class", folder / "lab", folder / "class", "--feedback", folder / "out"});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  const std::vector<std::string> rows = split(trim(result.out), '\n');
  REQUIRE(rows.size() == students.size() + 1);
  CHECK(rows[0] == "submission,score,max_score,seed,exact,first_failure");
  for (std::size_t i = 0; i < students.size(); ++i) {
    CHECK_MESSAGE(contains(rows[i + 1], students[i][2]), rows[i + 1]);
    CHECK((i == 0 || rows[i + 1].starts_with(students[i][0] + ",0,6,")));
  }
  CHECK(split(rows[2], ',')[3] != split(rows[3], ',')[3]);
  CHECK(contains(read_file(folder / "out/typo.txt"), "retrun"));
  CHECK(contains(read_file(folder / "out/wrong name.txt"), "mine.c: No such file"));
}

TEST_CASE("a faulty lab is refused with the line and the cause, and costs no student") {
  const std::vector<std::array<std::string, 3>> faults{
      {"version = 1", "version = 3", "line 1: this faultline reads files that say version = 1 or 2"},
      {"points = 6", "ponits = 6", "line 12: unknown key 'ponits'; did you mean 'points'?"},
      {"points = 6", "points = -6", "line 12: a number"},
      {"\"swap.writes\"", "swap.writes", "needs quotes"},
      {"\"swap.writes\"", "\"swap.write\"", "did you mean 'swap.writes'?"},
      {"name = \"race\"", "name = \"exact\"", "another case is called 'exact'"},
      {"plugin = \"mine.c\"", "plugin = \"../mine.c\"", "has no folder"},
      {"workout churn", "no-such-program", "does not work with faultline's own code"},
      {"--frames 16", "--frmes 16", "unknown option '--frmes'"},
  };
  const TempFolder folder;
  folder.write("mine.c", fifo());
  for (const auto& [right, wrong, message] : faults) {
    std::string rubric = read_file(sample("lab.toml"));
    folder.write("lab.toml", rubric.replace(rubric.find(right), right.size(), wrong));
    const RunResult result =
        run_faultline({"lab", "grade", folder.path(), "--lab", folder.path(), "-j", "1"});
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, message), result.err);
  }
}

TEST_CASE("a host that lacks the compiler or its headers stops the grader, and costs no student") {
  const std::vector<std::array<std::string, 3>> hosts{
      {"cow", "CXX=c++ -nostdinc", "needs C++20 and its standard library"},
      {"cow", "CXX=c++ -D_GLIBCXX_DEBUG", "must be that of GCC 11 or later"},
      {"replacement", "CC=cc -nostdinc", "needs the headers of the C library"},
      {"replacement", "CC=no-such-compiler", "install a compiler"},
  };
  for (const auto& [lab, compiler, message] : hosts) {
    const RunResult result = run_faultline({"lab", "grade", Work(lab).path()}, {.env = {compiler}});
    CHECK(result.status == 2);
    CHECK_MESSAGE(contains(result.err, message), result.err);
  }
}

TEST_CASE("a case passes by its run, however few its points") {
  const TempFolder folder;
  std::string rubric = read_file(sample("lab.toml"));
  rubric.replace(rubric.find("points = 6"), 10, "points = 0");
  folder.write("lab.toml", rubric.insert(rubric.find('\n', rubric.rfind("points = ")), "01"));
  const auto verdicts = [&](const std::string& policy) {
    folder.write("mine.c", policy);
    return run_faultline({"lab", "grade", folder.path(), "--lab", folder.path()}).out;
  };
  CHECK(contains(verdicts("typo"), "FAIL       0/0  exact"));
  const std::string right = verdicts(fifo());
  CHECK(contains(right, "pass       0/0  exact"));
  CHECK_MESSAGE(!contains(right, "part "), right);
}

TEST_CASE("a damaged rubric is read or refused") {
  const TempFolder folder;
  const std::string whole = read_file(sample("lab.toml"));
  std::mt19937 random(1);
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    std::string text = whole;
    text.replace(random() % text.size(), random() % 8, whole.substr(random() % whole.size(), random() % 8));
    folder.write("lab.toml", text);
    try {
      CHECK(!lab::load_lab(folder.path()).cases.empty());
    } catch (const std::invalid_argument& error) {
      refused += contains(error.what(), "lab.toml, line ") ? 1 : -1000;
    }
  }
  CHECK(refused > 100);
}

TEST_CASE("new keeps a student's work, and mistyped names get a hint") {
  Work work("replacement");
  work.write("lru.c", "mine");
  CHECK(run_faultline({"lab", "new", "replacement", work.path()}).status == 2);
  CHECK(read_file(work.path() + "/lru.c") == "mine");
  CHECK(contains(run_faultline({"lab", "new", "caw", work.path()}).err, "did you mean 'cow'?"));
  CHECK(contains(run_faultline({"lab", "run", work.path(), "--case", "lru-chrun"}).err,
                 "did you mean 'lru-churn'?"));
  CHECK(contains(run_faultline({"lab", "grade", sample("starter")}).err, "give --lab NAME"));
}

TEST_CASE("only a function's own body is blanked") {
  const lab::LabFile file{.name = "x.cpp", .replaces = {"x.cpp"}, .blank = {{"A::f", "One.\n\nTwo."}}};
  const std::string before =
      "// A::f() {\nint g() { if (A::f(1'0)) { return A::f(0); } }\nint BA::f() {}\nint A::f(int x = h()) "
      "const ";
  const std::string after = "\nint rest() {}\n";
  const std::string source = before + "{ puts(\"}\\\"}\"); /* } */ return [] { return '}'; }(); }" + after;
  CHECK(
      lab::blank_functions(source, file) ==
      before +
          "{\n  // TODO: One.\n  //\n  // Two.\n  throw std::logic_error(\"A::f() is not written yet\");\n}" +
          after);
  CHECK_THROWS_WITH(lab::blank_functions(source + source, file),
                    "a lab leaves 'A::f' to write, but x.cpp defines it 2 times");
  for (std::size_t length = 0; length < source.size() - after.size(); ++length)
    CHECK_THROWS_AS(lab::blank_functions(source.substr(0, length), file), std::invalid_argument);
}

}  // namespace
}  // namespace faultline::testing
