#include "tools/lab/python.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/lab/source_text.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

std::string text_if_any(const std::string& path) try {
  return read_text(path);
} catch (const std::runtime_error&) {
  return "";
}

bool names_function(const std::string& python, const std::string& function) {
  return std::ranges::any_of(split(python, '\n'),
                             [&](const std::string& line) { return line.find(function) < line.find('#'); });
}

}  // namespace

Lab with_python_files(Lab lab, const std::string& submission) {
  if (lab.replaces_kernel()) return lab;
  for (LabFile& file : lab.files) {
    const std::string python = file.name.substr(0, file.name.rfind('.')) + ".py";
    if (!names_function(text_if_any(path_in(submission, python)), "policy_evict")) continue;
    const std::vector<Token> work = tokens_of(text_if_any(path_in(submission, file.name)));
    if (!work.empty() && work != tokens_of(text_if_any(lab.folder + "/starter/" + file.name))) continue;

    for (Case& test : lab.cases) test.plugin = test.plugin == file.name ? python : test.plugin;
    for (Advice& advice : lab.advice) {
      for (std::string& part : advice.when) part = substitute(part, file.name, python);
    }
    file.name = python;
  }
  return lab;
}

Built check_python(const LabFile& file, const std::string& submission) {
  if (!is_file("/usr/bin/python3") && !is_file("/usr/local/bin/python3"))
    throw std::runtime_error(
        "a policy in Python is graded with python3 from /usr/bin or /usr/local/bin; install it");
  const std::string path = absolute_path(path_in(submission, file.name));
  for (const std::string& function : file.forbidden) {
    if (names_function(read_text(path), function))
      return {.messages = {fmt::format("{} defines {}(), which this lab forbids", file.name, function)}};
  }
  return {path};
}

}  // namespace faultline::lab
