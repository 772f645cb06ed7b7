// Each lab gives full marks to its reference, nothing to its starter, and a name to each typical mistake.
// Compiling them all takes minutes, so CTest runs a part. For the rest: lab_tests --no-skip
// --test-case='all:*'
#include <algorithm>

#include "tests/lab/work.hpp"
#include "tools/lab/rubric.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

struct Mistake {
  std::string lab;
  std::string file;
  std::string right;
  std::string wrong;
  std::string named;  // The feedback must say this.
};

const std::vector<Mistake> kMistakes{
    {"tlb", "page_walk.cpp", "(access != Access::Write || copy_in(*entry).dirty)", "true",
     "a lost dirty bit"},
    {"tlb", "page_walk.cpp", "pte->referenced = true;", "", "does not set the reference bit"},
    {"tlb", "page_walk.cpp", "if (access == Access::Write) pte->dirty", "pte->dirty",
     "accesses that do not write"},
    {"tlb", "page_walk.cpp", " || !pte->allows(access)", " || !pte->valid", "rights are not checked"},
    {"tlb", "page_walk.cpp", "if (entry != nullptr && copy_in", "if (false && copy_in", "A hit needs none"},
    {"tlb", "page_walk.cpp", "if (table == nullptr) return {nullptr, kLevels - level};", "",
     "a table that is missing"},
    {"demand-paging", "fault.cpp", "is_file_page(page) || ", "", "would change the file"},
    {"demand-paging", "fault.cpp", " || !is_exclusive(page)", "", "Only its sole owner"},
    {"demand-paging", "fault.cpp", "unmap(fault.space, fault.vpn, *old);", "(void)old;", "Unmap it first"},
    {"demand-paging", "fault.cpp", "!protection_of(*region).allows(access)", "false",
     "let a forbidden access through"},
    {"demand-paging", "fault.cpp", "set_private_page(fault.space, fault.vpn, *page);", "",
     "called set_private_page()"},
    {"replacement", "fifo.c", "loaded_at[frame] < ", "loaded_at[frame] > ", "the page loaded last"},
    {"replacement", "lru.c", "  leave(frame);\n  join(frame);\n", "", "policy_touch() does not move"},
    {"replacement", "lru.c", "{ leave(frame); }", "{}", "policy_forget() must remove it"},
    {"replacement", "clock.c", "fl_clear_referenced(frame);", "", "must clear each one"},
    {"cow", "cow.cpp", "invalidate_tlb(parent, vpn);", "", "a missing TLB flush"},
    {"cow", "cow.cpp", "pte->writable = false;", "", "writable in process 2"},
    {"cow", "cow.cpp", "set_private_page(child, vpn, page);",
     "set_private_page(child, vpn, page); new PageRef(page);", "a wrong reference count"},
    {"cow", "cow.cpp", "(page) == 1", "(page) <= 2", "reads the reference count wrongly"},
    {"cow", "cow.cpp", "forget_code(original);", "", "See forget_code()"},
    {"swap", "swapping.cpp", "clear_dirty(vm, frame);", "", "a lost dirty bit"},
    {"swap", "swapping.cpp", "if (is_dirty(vm, frame) &&", "if (!is_file_page(page_of(vm, frame)) &&",
     "clean pages are written too"},
    {"swap", "swapping.cpp", " && !slot_of(page)) slot_of", ") slot_of", "a leaked swap slot"},
    {"swap", "swapping.cpp", "while (const u32 count", "if (const u32 count", "a mapping was missed"},
    {"swap", "swapping.cpp", "!slot_of(page)) return false;", "!slot_of(page)) {}", "as when swap is full"},
    {"pageout", "free_pool.cpp", "< high_watermark(vm)", "< low_watermark(vm)", "does too little each time"},
    {"pageout", "free_pool.cpp", " && free_one_frame(vm, Evictor::Daemon)) ++freed;",
     ") freed += free_one_frame(vm, Evictor::Daemon);", "ignores free_one_frame()'s answer"},
    {"pageout", "free_pool.cpp", "leave_frame(page_of(vm, frame));", "", "points at it"},
    {"pageout", "free_pool.cpp", "readmit(page);", "", "the policy was not told"},
    {"working-set", "thrashing.cpp", "clear_referenced(space, vpn, pte);", "", "never leave the working set"},
    {"working-set", "thrashing.cpp", "clear_referenced(space, vpn, pte);", "pte.referenced = false;",
     "a missing TLB flush"},
    {"working-set", "thrashing.cpp", "last_use(set, vpn) = now;",
     "if (last_use(set, vpn) == 0) last_use(set, vpn) = now;", "while they are in use"},
    {"working-set", "thrashing.cpp", "load.suspended ? 0 : load.working_set", "load.working_set",
     "no part of the demand"},
    {"contest", "policy.c", "return victim;", "return victim + 1;", "numbered from 0"},
    {"contest", "policy.c", "static double now;",
     "static double now;\nvoid policy_next_use(uint32_t f, uint64_t when) {}", "which this lab forbids"},
    {"contest", "policy.c", "  now++;",
     "  for (uint32_t f = 0; fl_referenced(fl_next_held(f));) f = fl_next_held(f) + 1;",
     "a search never ends"},
};

std::vector<std::string> lab_names() {
  std::vector<std::string> names;
  for (const std::string& line : split(trim(run_faultline({"lab", "list"}).out), '\n'))
    names.push_back(split(line, ' ')[0]);
  return names;
}

void check_reference(const std::string& lab) {
  const nlohmann::json grade = Work(lab).solve().grade({"--seed", "1"});
  CHECK_MESSAGE(grade["score"] == 100, lab, ": ", feedback_of(grade));
  CHECK(grade["max_score"] == 100);
}

void check_starter(const std::string& lab) {
  const nlohmann::json grade = Work(lab).grade();
  CHECK_MESSAGE(grade["score"] == 0, lab);
  CHECK_MESSAGE(grade["build_messages"].empty(), feedback_of(grade));
}

void check_mistakes(const std::function<bool(const Mistake&)>& wanted) {
  for (const Mistake& mistake : kMistakes) {
    if (!wanted(mistake)) continue;
    const nlohmann::json grade =
        Work(mistake.lab).solve().change(mistake.file, mistake.right, mistake.wrong).grade({"--seed", "1"});
    CHECK_MESSAGE(grade["score"] < 100, mistake.named);
    CHECK_MESSAGE(contains(feedback_of(grade), mistake.named), mistake.named, " is not in:\n",
                  feedback_of(grade));
  }
}

TEST_CASE("every lab has a handout, a starter that is not its solution, and three mistakes") {
  REQUIRE(lab_names().size() >= 8);
  for (const std::string& name : lab_names()) {
    Work work(name);
    for (const char* part : {"Expected time", "## Goal", "## Background", "## Tasks", "## Questions"})
      CHECK(contains(read_file(work.path() + "/README.md"), part));
    for (const lab::LabFile& file : lab::load_lab(name).files) {
      for (const auto& [function, hint] : file.blank)
        CHECK(contains(read_file(work.path() + '/' + file.name), function + "() is not written yet"));
    }
    int mistakes = 0;
    for (const Mistake& mistake : kMistakes) {
      if (mistake.lab != name) continue;
      work.solve().change(mistake.file, mistake.right, mistake.wrong);
      ++mistakes;
    }
    CHECK((mistakes >= 3 || name == "capstone"));  // It gives no advice.
  }
}

TEST_CASE("each reference scores full marks") {
  if (skip_if_sanitized()) return;
  for (const std::string& name : lab_names()) check_reference(name);
}

// This is the promise of <faultline/paging.hpp>.
TEST_CASE("work in the second format still scores full marks") {
  if (skip_if_sanitized()) return;
  const TempFolder folder;
  REQUIRE(
      run({"tar", "-C", folder.path(), "-xf", source_path("tests/samples/finished-labs-v2.tar.gz")}).status ==
      0);
  REQUIRE(folder.names().size() == 7);
  for (const std::string& name : folder.names()) {
    const RunResult result = run_faultline({"lab", "grade", folder / name, "--seed", "2"});
    CHECK_MESSAGE(contains(result.out, ": 100 of 100"), result.out, result.err);
  }
}

TEST_CASE("starters score nothing") {
  if (skip_if_sanitized()) return;
  for (const char* name : {"cow", "replacement"}) check_starter(name);
}

TEST_CASE("a missing TLB flush is named, and the command that is offered shows it again") {
  if (skip_if_sanitized()) return;
  Work work("cow");
  const nlohmann::json grade = work.solve().change("cow.cpp", "invalidate_tlb(parent, vpn);", "").grade();
  const std::string feedback = feedback_of(grade, "fork");
  CHECK(contains(feedback, "a missing TLB flush"));
  CHECK(grade["cases"][0]["score"] == 15);
  const std::string command = grade["cases"][1]["reproduce"];
  const RunResult again = shell(command + "'; continue; quit'");
  const std::string event = split(feedback.substr(feedback.find("after event ") + 12), ':')[0];
  CHECK(again.status == 125);
  CHECK_MESSAGE(contains(again.err, "The kernel failed after event " + event + ": the TLB has a right"),
                again.err);
}

TEST_CASE("our code does not stand in for a student's, and a crash is placed") {
  if (skip_if_sanitized()) return;
  const nlohmann::json empty = Work("cow").write("cow.cpp", "").grade();
  CHECK(empty["score"] == 0);
  CHECK(contains(feedback_of(empty), "is_sole_owner"));

  Work crashing("cow");
  crashing.solve().change("cow.cpp", "return reference_count(page) == 1;",
                          "\n#line 777\nreturn *static_cast<volatile bool*>(nullptr);");
  CHECK(contains(feedback_of(crashing.grade()), "It crashed with SIGSEGV.\n  at cow.cpp:777"));
}

TEST_CASE("all: starters" * doctest::skip()) {
  for (const std::string& name : lab_names()) check_starter(name);
}

TEST_CASE("all: mistakes" * doctest::skip()) {
  const char* only = std::getenv("LAB");
  check_mistakes([&](const Mistake& mistake) { return only == nullptr || mistake.lab == only; });
}

TEST_CASE("mistakes in policies are named") {
  if (skip_if_sanitized()) return;
  check_mistakes([](const Mistake& mistake) { return mistake.file == "lru.c"; });
}

}  // namespace
}  // namespace faultline::testing
