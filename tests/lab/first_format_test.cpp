// Work in the first format keeps the score that the release of that format gave it, or is refused by name.
#include <filesystem>

#include "tests/lab/work.hpp"
#include "tests/support/machine.hpp"
#include "tools/lab/source_text.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

struct OldEdit {
  std::string lab;
  std::string file;
  std::string from;
  std::string to;
  int score;  // With seed 1, as the last faultline that linked whole files gave it.
};

const std::vector<OldEdit> kOldEdits{
    {"tlb", "mmu.cpp", " && (access != Access::Write || entry->pte.dirty)", "", 60},
    {"tlb", "mmu.cpp", "++misses_;", "misses_ += 2;", 85},
    {"tlb", "mmu.cpp", "const auto [pte, reads] = table_->walk(vpn);",
     "const auto found = table_->walk(vpn); auto copy = found.pte ? *found.pte : Pte(); static Pte kept; "
     "kept = copy; Pte* pte = &kept; u32 reads = found.reads;",
     50},
    {"tlb", "radix_table.cpp", "if (table == nullptr) return {nullptr, kLevels - level};", "", 0},
    {"tlb", "radix_table.cpp", "if (vpn >= kEnd) return {nullptr, 0};", "", 100},
    {"demand-paging", "fault.cpp", "page.file == nullptr && ", "", 20},
    {"demand-paging", "fault.cpp", "space.region_for_access(vpn)", "space.regions.find(vpn)", 90},
    {"demand-paging", "fault.cpp", "vm.pager.unmap(fault.space, fault.vpn, *old);", "", 0},
    {"demand-paging", "fault.cpp", "!region->protection.allows(access)", "false", 80},
    {"demand-paging", "fault.cpp", "vm.pager.pin(*page.frame);", "", 100},
    {"cow", "cow.cpp", "vm.machine.mmu.tlb.invalidate(parent.table.asid(), vpn);", "", 30},
    {"cow", "cow.cpp", "vm.machine.mmu.tlb.invalidate(parent.table.asid(), vpn);",
     "vm.machine.mmu.tlb.flush();", 100},
    {"cow", "cow.cpp", "vm.machine.cpu.forget_code(original.id);", "", 100},
    {"cow", "cow.cpp", "use_count() == 1", "use_count() <= 2", 20},
    {"cow", "cow.cpp", "return copy.get();", "retrun copy.get();", 0},
    {"cow", "cow.cpp", "return copy.get();\n}", "return copy.get();", 0},
    {"cow", "cow.cpp", "pte->writable", "pte->writeable", 0},
    {"swap", "eviction.cpp", "if (vm_.frames.dirty(frame) && !write_back",
     "if (vm_.frames[frame].dirty && !write_back", 0},
    {"swap", "eviction.cpp",
     "const auto& mappings = vm_.frames[frame].mappings;\n  while (!mappings.empty()) {\n    const Mapping "
     "last = mappings.back();",
     "const auto mappings = vm_.frames[frame].mappings;\n  for (const Mapping& last : mappings) {", 100},
    {"swap", "eviction.cpp", "while (!mappings.empty()) {\n    const Mapping last = mappings.back();",
     "for (const Mapping last : mappings) {", 100},
    {"swap", "eviction.cpp", "vm_.frames[frame].state = FrameState::Stranded;",
     "auto info = vm_.frames[frame]; info.state = FrameState::Stranded;", 85},
    {"swap", "swap.cpp", "if (ever_used_ == in_file_) grow_file();", "", 0},
    {"swap", "swap.cpp", "{ released_.push_back(slot); }", "{}", 0},
    {"pageout", "pageout.cpp", "free_count() < high_", "free_count() < low_", 60},
    {"pageout", "pager.cpp", "previous.frame.reset();", "", 0},
    {"pageout", "pager.cpp", "vm_.replacement.admit(*page.frame);", "", 30},
    {"working-set", "working_set.cpp", "space.vm.frames.save_reference({&space, vpn, &pte});",
     "space.vm.frames.clear_referenced(pte.frame());", 75},
    {"working-set", "working_set.cpp",
     "erase_if(last_use_, [&](const auto& use) { return now - use.second >= window_; });",
     "for (auto& [vpn, time] : last_use_) if (now - time >= window_) last_use_.erase(vpn);", 100},
    {"working-set", "working_set.cpp", "last_use_[vpn] = now;", "last_use_.emplace(vpn, now);", 50},
    {"working-set", "load_control.cpp", "load.suspended ? 0 : load.working_set", "load.working_set", 75},
};

std::map<std::string, std::string> files_of(const Work& work) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(work.path()))
    files[entry.path().filename()] = read_file(entry.path());
  return files;
}

// An instructor's lab of the first format, with one quick case.
std::string old_lab(const TempFolder& folder, const std::string& file, const std::string& blank) {
  folder.write("handout.md", "# Mine\n");
  folder.write("lab.toml",
               "version = 1\n[[file]]\nreplaces = '" + file + "'\n[file.blank]\n'" + blank +
                   "' = 'A hint.'\n[[case]]\nname = 'files'\npoints = 7\noptions = '--frames 24'\n"
                   "program = 'workout files {seed} 24 50'\n");
  return folder.path();
}

TEST_CASE("work in the first format still scores full marks") {
  if (skip_if_sanitized()) return;
  for (const char* lab :
       {"tlb", "demand-paging", "replacement", "cow", "swap", "pageout", "working-set", "contest"}) {
    const nlohmann::json grade = Work(lab).solve_in_first_format().grade({"--seed", "2"});
    CHECK_MESSAGE(grade["score"] == 100, lab, ": ", feedback_of(grade));
  }
}

TEST_CASE("wrong and unusual work in the first format keeps its score") {
  if (skip_if_sanitized()) return;
  for (const OldEdit& edit : kOldEdits) {
    if (!thorough() && !contains(edit.from, "forget_code") && !contains(edit.to, "retrun") &&
        !contains(edit.from, "use_count"))
      continue;
    const nlohmann::json grade =
        Work(edit.lab).solve_in_first_format().change(edit.file, edit.from, edit.to).grade({"--seed", "1"});
    CHECK_MESSAGE(grade["score"] == edit.score, edit.from, " -> ", edit.to, ": ", feedback_of(grade));
  }
}

TEST_CASE("old work may be reformatted and have helpers, and its files stay untouched") {
  if (skip_if_sanitized()) return;
  Work work("cow");
  work.solve_in_first_format()
      .write("my helper.hpp",
             "#include <list>\n#include \"kernel/vm/vm.hpp\"\ninline std::list<int> seen;\n"
             "inline bool alone(const faultline::Page& page) { return page.use_count() < 2; }\n")
      .change("cow.cpp", "#include", "\xef\xbb\xbf#include \"my helper.hpp\"\r\n#include")
      .change("cow.cpp", "return page.use_count() == 1;", "seen = {1};\nreturn alone(page);")
      .change("cow.cpp", "if (region.omit_on_fork) return;",
              "if(region .omit_on_fork) // don't {\n{\n/* } */return ;}");
  const auto before = files_of(work);
  const nlohmann::json grade = work.grade();
  CHECK_MESSAGE(grade["score"] == 100, feedback_of(grade));
  CHECK(grade["format"] == 1);
  CHECK(run_faultline({"lab", "run", work.path(), "--case", "fork"}).status == 0);
  CHECK(files_of(work) == before);

  const RunResult large =
      run_faultline({"lab", "run", work.path(), "--case", "fork", "--", "--page-size", "16K"});
  CHECK(large.status == 125);
  CHECK(contains(large.err, "only with pages of 4K"));
}

TEST_CASE("old work that cannot be migrated is refused by name, and its class is still graded") {
  if (skip_if_sanitized()) return;
  Work changed("cow");
  changed.solve_in_first_format().change("cow.cpp", "copy.locked = false;", "");
  const RunResult refused = changed.try_grading();
  CHECK(refused.status == 2);
  CHECK(contains(refused.err, "has changed or removed fork_address_space()"));

  Work prying("cow");
  prying.solve_in_first_format().change("cow.cpp", "Vm& vm = space.vm;",
                                        "Vm& vm = space.vm; (void)vm.prepager;");
  const RunResult unknown = prying.try_grading();
  CHECK(unknown.status == 2);
  CHECK_MESSAGE(contains(unknown.err, "uses 'prepager'"), unknown.err);

  const TempFolder folder;
  folder.write("a/cow.cpp", changed.read("cow.cpp"));
  folder.write("b/cow.cpp", Work("cow").read("cow.cpp"));
  folder.write("c/cow.cpp", read_file(source_path("labs/format1/starters/cow.cpp")));
  const RunResult marks = run_faultline({"lab", "grade-class", "cow", folder.path()});
  CHECK(marks.status == 2);
  const std::vector<std::string> rows = split(trim(marks.out), '\n');
  REQUIRE(rows.size() == 4);
  CHECK((rows[1].starts_with("a,,,,") && contains(rows[1], "NOT GRADED")));
  CHECK(rows[2].starts_with("b,0,100,"));
  CHECK((rows[3].starts_with("c,0,100,") && contains(rows[3], "copy_on_write() is not written yet")));
}

TEST_CASE("an instructor's lab in the first format may leave other functions to write") {
  if (skip_if_sanitized()) return;
  const TempFolder folder;
  Work work(old_lab(folder, "kernel/vm/fault.cpp", "fault_copy"));
  CHECK(contains(work.read("fault.cpp"), "fault_copy() is not written yet"));
  Work finished("demand-paging");
  work.write("fault.cpp", finished.solve_in_first_format().read("fault.cpp"));
  CHECK(work.grade()["score"] == 7);
  CHECK(work.change("fault.cpp", "return ServedFault{FaultKind::Cow,", "return fault_object(fault); //")
            .grade()["score"] == 0);

  old_lab(folder, "kernel/vm/pager.cpp", "Pager::pin");
  const RunResult refused = work.try_grading();
  CHECK(refused.status == 2);
  CHECK_MESSAGE(contains(refused.err, "can no longer leave 'Pager::pin' to write"), refused.err);
}

TEST_CASE("only layout is ignored when functions are compared") {
  const auto same = [](std::string_view one, std::string_view other) {
    return lab::tokens_of(one) == lab::tokens_of(other);
  };
  CHECK(same("if (a) b(\"x y\"); else c;", "if(a){ b(\"x \"\n\"y\"); } /* { */ else { c; } // }"));
  CHECK(same("f(R\"(\")\", 1'0, '\"') // \"", "f( R\"(\")\" ,1'0,'\"' )"));
  CHECK(!same("if (a) b; c;", "if (a) { b; c; }"));
  CHECK(!same("if (a) if (b) c; else d;", "if (a) { if (b) c; } else d;"));
  CHECK(!same("f(\"x y\")", "f(\"xy\")"));
  CHECK(!same("int x", "intx"));
}

}  // namespace
}  // namespace faultline::testing
