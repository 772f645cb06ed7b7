// Work in the first format is whole files of an older kernel. The functions that are steps today, and the
// student's own, are compiled against labs/format1/include. The rest is left out, since today's kernel does
// that work, so it must be as it was handed out.
#pragma once

#include "tools/lab/build_cache.hpp"
#include "tools/lab/rubric.hpp"

namespace faultline::lab::format1 {

// Whether the submission has a file of the first format in place of the lab's own.
bool is_old_work(const Lab& lab, const std::string& submission);

// Why a lab of the first format cannot have this file, or nothing.
std::string obstacle_in(const LabFile& file);

// Adds migrated copies of the lab's files to the recipe, or gives errors that would always have stopped the
// build. Throws Ungradable if a function that is left out has been changed.
Words migrate(const Lab& lab, const std::string& submission, Recipe& recipe);

// Throws Ungradable unless the compiler's first error is one that the old headers would have given too.
void refuse_unless_own_mistake(const Words& messages);

}  // namespace faultline::lab::format1
