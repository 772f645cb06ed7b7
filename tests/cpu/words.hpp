// What the tests of AArch64's and RISC-V's instructions share.
#pragma once

#include <map>

#include "tests/support/isas.hpp"

namespace faultline::testing {

// One built from words/NAME.c.
inline std::string word_guest(Isa isa, const std::string& name) {
  return build_path("tests/cpu/" + std::string(name_of(isa)) + "/" + name);
}

// If not, it calls skip().
inline bool has_word_guests(Isa isa) {
  if (file_exists(word_guest(isa, "words"))) return true;
  skip("it needs -DFAULTLINE_GUESTS=all and " + compiler_for(isa));
  return false;
}

// One line that words/words.c printed.
struct WordCase {
  explicit WordCase(const std::string& line);

  std::vector<u32> words;
  std::map<std::string, u64> results;
};

// Changes what qemu gave into what the manuals and Linux require. Where they allow several results, it takes
// ours.
void apply_excuses(Isa isa, WordCase& expected, const WordCase& ours);

}  // namespace faultline::testing
