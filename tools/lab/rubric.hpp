// A lab, as its lab.toml describes it. docs/instructors.md gives the format.
#pragma once

#include <map>
#include <optional>
#include <stdexcept>

#include "tools/lab/files.hpp"

namespace faultline::lab {

inline constexpr int kRubricVersion = 2;

// Work that cannot be given a fair score. It is no fault of the host, so a class's other work is graded.
struct Ungradable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A file that the student hands in: a plug-in policy, or some of the kernel's steps.
struct LabFile {
  std::string name;
  Words replaces;                            // Paths in faultline's source. A plug-in has none.
  std::map<std::string, std::string> blank;  // The functions left to write, with their hints.
  Words forbidden;                           // Functions that a plug-in may not define.
};

// One run of a program, which is judged against the same run with faultline's own code.
struct Case {
  std::string name;
  std::string about;
  double points = 0;
  Words options;
  Words program;
  std::map<std::string, double> counts;  // Statistics, and by what share each may differ.
  bool self_checking = false;  // The program's status of 0 is the judge, and not faultline's own run.
  bool hidden = false;

  std::string plugin;
  std::string reference;  // The built-in policy that stands in for the plug-in.
  Words lookalikes;       // Others, that a wrong plug-in may turn out to be.
  // A contest gives points for the share of the way from this policy's frame fills to the reference's.
  std::string baseline;
  double par = 1;  // The share that earns them all.
};

// What to tell a student whose failure's description holds all of `when`.
struct Advice {
  Words when;
  std::string say;
};

struct Lab {
  std::string name;
  std::string folder;
  std::string title;
  double position = 0;  // In the list.
  std::vector<LabFile> files;
  std::vector<Case> cases;
  std::vector<Advice> advice;
  int version = kRubricVersion;
  // The rules that vary from one student to the next. Each has words for programs, with their sentences.
  std::map<std::string, std::map<std::string, std::string>> variations;
  std::string variant;  // The text that chose among them.

  bool is_first_format() const { return version == 1 && replaces_kernel(); }
  bool replaces_kernel() const { return !files.front().replaces.empty(); }
  const Case& find_case(const std::string& wanted) const;
};

// These throw, with the file, the line and the cause.

// An installed lab by name, or with a slash a lab's folder.
Lab load_lab(const std::string& name_or_folder);
std::vector<Lab> labs_in(const std::string& folder);
bool is_installed(const Lab& lab);
void add_hidden_cases(Lab& lab, const std::string& path);

// A student's folder has a small file that says which lab it is for.
inline constexpr const char* kMarker = "faultline-lab.toml";
std::string marker_text(const std::string& name_or_folder, const std::string& variant);
Lab lab_of_submission(const std::string& folder);

// The lab as it applies to one submission: in the first format if the work is, and otherwise in the given
// variant or, with none, in the submission's own. Throws Ungradable if there is no telling.
Lab lab_for_work(const Lab& lab, const std::string& submission, const std::string& variant);

}  // namespace faultline::lab
