#include "tools/lab/variant.hpp"

#include "tools/lab/grader.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

// The word and its sentence. The hash's low bits mix poorly, so they are left out.
std::pair<std::string, std::string> choice_for(const Lab& lab, const std::string& rule,
                                               const std::string& variant) {
  const auto& choices = lab.variations.at(rule);
  return *std::next(choices.begin(),
                    static_cast<long>((seed_from(variant + '/' + rule) >> 8) % choices.size()));
}

std::string mark_of(const std::string& rule) { return '{' + rule + '}'; }

}  // namespace

Lab in_variant(Lab lab, const std::string& variant) {
  lab.variant = variant;
  for (const auto& [rule, choices] : lab.variations) {
    const std::string chosen = choice_for(lab, rule, variant).first;
    for (Case& test : lab.cases) {
      for (Words* words : {&test.options, &test.program}) {
        for (std::string& word : *words) word = substitute(word, mark_of(rule), chosen);
      }
    }
  }
  return lab;
}

std::string handout_in_variant(const Lab& lab, const std::string& variant, std::string handout) {
  for (const auto& [rule, choices] : lab.variations)
    handout = substitute(handout, mark_of(rule), std::string(trim(choice_for(lab, rule, variant).second)));
  return handout;
}

}  // namespace faultline::lab
