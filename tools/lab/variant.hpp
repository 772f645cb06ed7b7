// A lab may vary its rules from one student to the next. Any text chooses a variant, and always the same one.
#pragma once

#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// In each case, {RULE} becomes the word that was chosen for that rule.
Lab in_variant(Lab lab, const std::string& variant);

// In the handout, {RULE} becomes that word's sentence.
std::string handout_in_variant(const Lab& lab, const std::string& variant, std::string handout);

}  // namespace faultline::lab
