// Builds a submission, runs its cases and adds up the points.
#pragma once

#include <memory>

#include "tools/lab/rubric.hpp"

namespace faultline::lab {

struct Mark {
  std::string name;
  std::string about;
  double score = 0;
  double max_score = 0;
  bool hidden = false;
  bool behaved = false;   // It built, and its run was right. In a contest it may still lose points.
  Words feedback;         // Each line is safe to print.
  std::string reproduce;  // A command, if the case ran and lost points.
  // In a contest: the reference's frame fills, as a share of the student's. 0 if the run failed.
  std::optional<double> efficiency;

  bool passed() const { return behaved && score >= max_score; }
};

struct Grade {
  std::string lab;
  std::string submission;  // Its folder's name.
  std::uint64_t seed = 0;
  Words build_messages;
  std::vector<Mark> marks;
  std::string variant;
  int format = 0;       // Of a kernel lab's work.
  std::string refusal;  // Why it could not be graded, and has no marks.

  double score() const;
  double max_score() const;
  std::optional<double> efficiency() const;  // The mean, if the lab is a contest.
};

// The seed that `text` stands for: itself if it is a number below 2^31, and otherwise a hash.
std::uint64_t seed_from(std::string_view text);
// A hash of the submission's files. Equal work gets equal marks, but no file can hold its own answers.
std::uint64_t seed_of_work(const Lab& lab, const std::string& submission);

// One grader can serve several threads, and runs each reference only once.
class Grader {
 public:
  // `lab_option` is what a command needs to name the lab, if the submission does not.
  explicit Grader(Words lab_option);
  ~Grader();

  // Whatever the submission does costs it points. Only a fault of the lab or the host throws, or work that is
  // Ungradable. `lab` is what lab_for_work() gave.
  Grade grade(const Lab& lab, const std::string& submission, std::uint64_t seed, unsigned threads) const;

 private:
  class References;
  class Sitting;

  Words lab_option_;
  std::unique_ptr<References> references_;
};

}  // namespace faultline::lab
