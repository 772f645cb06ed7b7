// Exam problems, apart from how they are printed. Each kind is made in the file of its name.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "emulator/random.hpp"
#include "tools/replay/walkthrough.hpp"

namespace faultline::exercise {

// Its first row is the heading.
using Grid = std::vector<std::vector<std::string>>;

struct List {
  std::vector<std::string> items;
};

// A string is a paragraph of plain text.
using Block = std::variant<std::string, List, Grid, replay::Walkthrough>;

struct Problem {
  std::string title;
  std::vector<Block> question;
  std::vector<Block> answer;
};

Problem replacement_problem(Random& random, const std::vector<PolicyChoice>& policies);
Problem translation_problem(Random& random);
Problem working_set_problem(Random& random);
Problem access_time_problem(Random& random);
Problem tlb_and_faults_problem(Random& random);  // With the other access times.
Problem counters_problem(Random& random);
Problem tlb_problem(Random& random);
Problem local_replacement_problem(Random& random);

// The policies that a student could work on paper. paper_policy() throws std::invalid_argument for any other.
std::vector<std::string> paper_policy_names();
PolicyChoice paper_policy(std::string_view name);

// Pages below `pages`, with some locality. None follows itself.
std::vector<u64> draw_pages(Random& random, u64 length, u64 pages);

// `count` different numbers below `bound`, in random order.
std::vector<u64> draw_distinct(Random& random, u64 count, u64 bound);

inline u64 draw_between(Random& random, u64 least, u64 most) {
  return least + random.below(most - least + 1);
}

inline u64 draw_from(Random& random, std::initializer_list<u64> choices) {
  return choices.begin()[random.below(choices.size())];
}

// "(a)", "(b)" and so on.
inline std::string part(std::size_t index) { return {'(', static_cast<char>('a' + index), ')'}; }

}  // namespace faultline::exercise
