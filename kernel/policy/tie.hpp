// Which page goes when a policy rates several alike. Courses disagree, so it is a parameter.
#pragma once

#include "kernel/policy/registry.hpp"

namespace faultline::policy {

enum class Tie : u8 { Oldest, LowestFrame, LeastRecent };

// Only a policy that is told of every reference knows which page is the least recent.
inline PolicyParameter tie_parameter(Tie usual, Needs needs) {
  PolicyParameter tie{.name = "tie",
                      .help = "Which of several equal pages goes",
                      .default_value = static_cast<u64>(usual),
                      .words = {"oldest", "frame"}};
  if (needs != Needs::Bits) tie.words.emplace_back("lru");
  return tie;
}

constexpr std::string_view describe(Tie tie) {
  switch (tie) {
    case Tie::Oldest:
      return "the page loaded first";
    case Tie::LowestFrame:
      return "the page in the lowest frame";
    case Tie::LeastRecent:
      break;
  }
  return "the page used least recently";
}

// Ranks pages. Among equals, the lowest rank goes.
class TieBreaker {
 public:
  explicit TieBreaker(const PolicySettings& settings) : tie_(static_cast<Tie>(settings["tie"])) {}

  u64 on_load(Frame frame) { return tie_ == Tie::LowestFrame ? frame.value : ++time_; }
  u64 on_use(u64 rank) { return tie_ == Tie::LeastRecent ? ++time_ : rank; }

 private:
  Tie tie_;
  u64 time_ = 0;
};

}  // namespace faultline::policy
