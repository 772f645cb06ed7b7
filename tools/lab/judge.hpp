// Compares a student's run with the reference's. No code of the student's runs in this process.
#pragma once

#include "tools/lab/trial.hpp"

namespace faultline::lab {

// What went wrong in a run. There are no lines if nothing did.
struct Finding {
  Words lines;
  std::size_t event = 0;  // The one to look at, if there is one.
};

// What a student's run may use: many times what the reference did.
Limits limits_from(const Case& test, const Evidence& reference);

// Whether the run ended as the reference's did, and printed the same; or passed its own checks.
Finding judge_behaviour(const Case& test, const Evidence& student, const Evidence& reference);

// Whether the case's counts are near enough to the reference's.
Finding judge_counts(const Case& test, const Evidence& student, const Evidence& reference);

// Whether the student's run departs from the reference just as `other` does, for as long as both go on.
bool is_alike(const Evidence& student, const Evidence& other, const Evidence& reference);

}  // namespace faultline::lab
