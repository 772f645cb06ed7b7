#include "tools/lab/command.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "tools/lab/autograder.hpp"
#include "tools/lab/compile.hpp"
#include "tools/lab/formats.hpp"
#include "tools/lab/starter.hpp"
#include "tools/lab/trial.hpp"
#include "tools/lab/variant.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/parallel.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::lab {
namespace {

constexpr int kCannotRun = 125;

// What the subcommands' options fill in.
struct Request {
  std::string lab;
  std::string folder = ".";
  std::string checkout;
  std::string hidden;
  std::string case_name;
  std::string variant;
  bool plain = false;
  std::optional<std::string> seed;
  Words run_options;
  unsigned jobs = core_count();
  bool json = false;
  std::string gradescope;
  std::string junit;
  std::string csv = "-";
  std::string feedback;
  std::string zip;

  Lab load() const {
    names_in(folder);
    Lab found = lab.empty() ? lab_of_submission(folder) : load_lab(lab);
    if (!hidden.empty()) add_hidden_cases(found, hidden);
    return found;
  }
  Lab load_for_work() const { return lab_for_work(load(), folder, variant); }
  Words lab_option() const {
    return (lab.empty() ? Words{} : Words{"--lab", lab}) +
           (variant.empty() ? Words{} : Words{"--variant", variant});
  }
  std::uint64_t seed_for(const Lab& loaded) const {
    return seed ? seed_from(*seed) : seed_of_work(loaded, folder);
  }
};

int list_labs(const Request& /*request*/) {
  for (const Lab& lab : labs_in(data_path("labs")))
    fmt::print("{:15} {}\n", escape_terminal(lab.name), escape_terminal(lab.title));
  return 0;
}

Words lab_names() {
  Words names;
  for (const Lab& lab : labs_in(data_path("labs"))) names.push_back(lab.name);
  return names;
}

int start_lab(const Request& request) {
  const Lab lab = load_lab(request.lab);
  std::string variant = request.variant.empty() ? file_name(request.folder) : request.variant;
  if (lab.variations.empty()) variant.clear();
  std::map<std::string, std::string> files{
      {"README.md", handout_in_variant(lab, variant, read_text(lab.folder + "/handout.md"))},
      {kMarker, marker_text(request.lab, variant)},
      {"compile_flags.txt", join(editor_flags(lab), "\n") + '\n'}};
  // The student's code includes the installed ones.
  if (lab.replaces_kernel() && !lab.is_first_format()) {
    for (const char* header : {"paging.hpp", "types.hpp"})
      files[header] = read_text(include_path() + "/faultline/" + header);
  }
  Words to_write;
  for (const LabFile& file : lab.files) {
    const std::string starter = starter_text(lab, file, request.checkout);
    files[file.name] = request.plain ? without_hints(starter) : starter;
    to_write.push_back(file.name);
  }
  const std::string folder = absolute_path(request.folder);
  for (const auto& [name, text] : files) {
    if (access(path_in(folder, name).c_str(), F_OK) == 0)
      throw std::invalid_argument(
          fmt::format("{} has a {} already; choose a new folder", in_quotes(request.folder), name));
  }
  for (const auto& [name, text] : files) write_text(path_in(folder, name), text);
  const std::string shown = escape_terminal(escape_shell(request.folder));
  fmt::print("Read {0}/README.md, write {1}, and check your work with:\n  faultline lab grade {0}\n", shown,
             escape_terminal(join(to_write, ", ")));
  return 0;
}

int grade_one(const Request& request) {
  const Lab lab = request.load_for_work();
  std::optional<AtomicFile> gradescope;
  std::optional<AtomicFile> junit;
  if (!request.gradescope.empty()) gradescope.emplace(request.gradescope);
  if (!request.junit.empty()) junit.emplace(request.junit);
  const Grade grade =
      Grader(request.lab_option()).grade(lab, request.folder, request.seed_for(lab), request.jobs);
  for (const auto& [file, format] : {std::pair(&gradescope, &as_gradescope), std::pair(&junit, &as_junit)}) {
    if (!*file) continue;
    (*file)->write(format(grade));
    (*file)->commit();
  }
  if (request.gradescope != "-" && request.junit != "-")
    fmt::print("{}", request.json ? as_json(grade) : as_text(grade, Colour(STDOUT_FILENO)));
  return 0;
}

int grade_class(const Request& request) {
  const Lab lab = request.load();
  const Words students = folders_in(request.folder);
  if (students.empty())
    throw std::invalid_argument(in_quotes(request.folder) +
                                " needs a folder for each submission, and has none");
  AtomicFile csv(request.csv);
  const Grader grader(request.lab_option());
  std::vector<Grade> grades(students.size());
  const auto grade_student = [&](std::size_t i) {
    const std::uint64_t seed = seed_from(request.seed.value_or("") + '/' + students[i]);
    const std::string submission = path_in(request.folder, students[i]);
    try {
      grades[i] = grader.grade(lab_for_work(lab, submission, request.variant), submission, seed, 1);
    } catch (const Ungradable& error) {
      grades[i] = {.lab = lab.name, .submission = students[i], .refusal = error.what()};
    }
    if (!request.feedback.empty())
      write_text(path_in(request.feedback, students[i]) + ".txt", as_text(grades[i], {}));
    const std::string score = fmt::format("{:g} of {:g}", grades[i].score(), grades[i].max_score());
    fmt::print(stderr, "{}: {}\n", escape_terminal(students[i]),
               grades[i].refusal.empty() ? score : "not graded: " + grades[i].refusal);
  };
  parallel_for(students.size(), grade_student, request.jobs);
  csv.write(as_csv(grades));
  csv.commit();
  const auto refused =
      std::ranges::count_if(grades, [](const Grade& grade) { return !grade.refusal.empty(); });
  if (refused == 0) return 0;
  throw std::runtime_error(fmt::format(
      "{} of the {} submissions could not be graded; their rows have no score", refused, grades.size()));
}

int make_autograder(const Request& request) {
  const Words seed = request.seed ? Words{"--seed", *request.seed} : Words{};
  const Words variant = request.variant.empty() ? Words{} : Words{"--variant", request.variant};
  write_autograder(request.load(), request.hidden, seed + variant, request.zip);
  return 0;
}

std::string usable(const Built& built) {
  for (const std::string& line : built.messages) fmt::print(stderr, "{}\n", escape_terminal(line));
  if (built.path.empty()) throw std::runtime_error("your code did not build");
  return built.path;
}

// The student's code, built. With no case, a lab's first plug-in is meant.
Contender contender_for(const Lab& lab, const std::string& folder, const std::string& plugin) {
  const std::string output = absolute_path(folder) + "/build";
  if (lab.replaces_kernel()) return {.kernel = usable(build_kernel(lab, folder, output))};
  const auto file = std::find_if(lab.files.begin(), lab.files.end(),
                                 [&](const LabFile& one) { return plugin.empty() || one.name == plugin; });
  return {usable(build_plugin(*file, folder, output))};
}

int run_own(const Request& request) {
  const Lab lab = request.load_for_work();
  if (!request.case_name.empty()) {
    const Case& test = lab.find_case(request.case_name);
    const Contender contender = contender_for(lab, request.folder, test.plugin);
    become(case_command(lab, test, contender, request.seed_for(lab), request.run_options),
           case_environment(lab));
  }
  if (request.run_options.empty())
    throw std::invalid_argument("give --case NAME, or after -- a program and options for `run`");
  const Contender contender = contender_for(lab, request.folder, "");
  become(Words{executable_path(), "run"} + contender.options() + request.run_options, lab_environment());
}

Option text_option(std::string names, std::string value, std::string help, std::string& place) {
  return {std::move(names), std::move(value), std::move(help),
          [&place](const std::string& text) { place = text; }};
}

Option required(Option option) {
  option.required = true;
  return option;
}

std::vector<Command> lab_subcommands(const std::shared_ptr<Request>& shared) {
  Request& request = *shared;
  const auto doing = [shared](int (*action)(const Request&)) {
    return [shared, action] { return action(*shared); };
  };
  const auto seed = [&](std::string help) {
    return Option{"--seed", "TEXT", std::move(help), [&](const std::string& text) { request.seed = text; }};
  };
  const Option name = required(offering(
      lab_names,
      text_option("NAME", "NAME", "A lab from the list, or with a slash a lab's own folder", request.lab)));
  const Option lab = offering(
      lab_names,
      text_option("--lab", "NAME", "The lab, if not the one that the folder was made for", request.lab));
  const Option hidden =
      text_option("--hidden", "FILE", "More cases, whose failures are not explained", request.hidden);
  const Option one_seed = seed("Decides the workloads (default: a hash of the work)");
  const Option variant = text_option(
      "--variant", "TEXT", "In a lab with variants, this one and not the submission's own", request.variant);
  const Option jobs{"-j,--jobs", "N", "How many runs at once (default: one for each core)",
                    [&](const std::string& text) { request.jobs = parse_count(text, 1, 1024); }};
  return {
      {.name = "list",
       .summary = "List the labs, in teaching order",
       .examples = {"faultline lab list"},
       .run = doing(list_labs)},
      {.name = "new",
       .summary = "Make a folder with a lab's handout and starter",
       .examples = {"faultline lab new cow my-cow"},
       .options = {name,
                   required(text_option("DIR", "DIR", "The folder to make", request.folder)),
                   {"--plain", "", "Leave out the hints: each function has only its contract",
                    [&](const std::string&) { request.plain = true; }},
                   text_option("--variant", "TEXT",
                               "In a lab with variants, chooses yours (default: the folder's name)",
                               request.variant),
                   text_option("--source", "DIR", "Make the starter afresh, from this checkout of faultline",
                               request.checkout)},
       .run = doing(start_lab)},
      {.name = "run",
       .summary = "Build your work, and run a case or any program with it",
       .examples = {"faultline lab run my-cow --case fork -- --debug",
                    "faultline lab run my-cow -- --frames 32 --log fork_cow 2 8"},
       .options = {required(text_option("DIR", "DIR", "Your folder", request.folder)),
                   {.names = "OPTIONS",
                    .value = "OPTIONS",
                    .help = "After --: options for `faultline run` and, with no --case, a program",
                    .take = [&](const std::string& word) { request.run_options.push_back(word); },
                    .repeats = true},
                   text_option("--case", "NAME", "One of the cases that `grade` runs", request.case_name),
                   one_seed,
                   lab,
                   variant,
                   hidden},
       .run = doing(run_own),
       .error_status = kCannotRun},
      {.name = "grade",
       .summary = "Build a submission, run the lab's cases, and explain each failure",
       .examples = {"faultline lab grade my-cow",
                    "faultline lab grade submission --lab cow --gradescope results.json"},
       .options = {text_option("DIR", "DIR", "The submission (default: this folder)", request.folder),
                   lab,
                   variant,
                   one_seed,
                   hidden,
                   jobs,
                   {"--json", "", "Print JSON instead of text",
                    [&](const std::string&) { request.json = true; }},
                   text_option("--gradescope", "FILE", "Also write Gradescope's results.json",
                               request.gradescope),
                   text_option("--junit", "FILE", "Also write JUnit XML", request.junit)},
       .run = doing(grade_one)},
      {.name = "grade-class",
       .summary = "Grade a folder of submissions in parallel, into one CSV",
       .examples = {"faultline lab grade-class cow submissions -o marks.csv --feedback feedback"},
       .options = {name,
                   required(text_option("DIR", "DIR", "Holds a folder for each student", request.folder)),
                   text_option("-o,--output", "FILE", "Where the CSV goes (default: standard output)",
                               request.csv),
                   text_option("--feedback", "DIR", "Write each student's report there", request.feedback),
                   seed("With each folder's name, decides that student's workloads"), variant, hidden, jobs},
       .run = doing(grade_class)},
      {.name = "autograder",
       .summary = "Write the zip that Gradescope needs to grade a lab",
       .examples = {"faultline lab autograder cow -o autograder.zip"},
       .options = {name, required(text_option("-o,--output", "FILE", "Where the zip goes", request.zip)),
                   one_seed, variant, hidden},
       .run = doing(make_autograder)},
  };
}

}  // namespace
}  // namespace faultline::lab

faultline::Command faultline::lab_command() {
  return {.name = "lab",
          .summary = "Write a policy or a part of the kernel, and have real programs grade it",
          .examples = {"faultline lab list", "faultline lab new cow my-cow", "faultline lab grade my-cow"},
          .subcommands = lab::lab_subcommands(std::make_shared<lab::Request>())};
}
