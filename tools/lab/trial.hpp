// One run of one case, and what can be seen of it from outside.
#pragma once

#include "tools/lab/child.hpp"
#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// Who pages the program.
struct Contender {
  std::string policy;  // Nothing leaves the case's own.
  std::string kernel;  // A student's steps, or nothing for faultline's.

  Words options() const {
    return (policy.empty() ? Words{} : Words{"--policy", policy}) +
           (kernel.empty() ? Words{} : Words{"--kernel", kernel});
  }
};

struct Evidence {
  Finished process;
  Words events;   // The log: event N is events[N - 1].
  Words remarks;  // The rest of standard error.
  std::map<std::string, double> counts;
};

// Every run of a lab has this small environment, so that it is the same run for everyone.
Words lab_environment();
// The same for a case. One of version 1 finds the programs that it was written for first.
Words case_environment(const Lab& lab);

// The command that runs a case, with `extra` options.
Words case_command(const Lab& lab, const Case& test, const Contender& contender, std::uint64_t seed,
                   const Words& extra);

Evidence run_trial(const Lab& lab, const Case& test, const Contender& contender, std::uint64_t seed,
                   const Limits& limits);

}  // namespace faultline::lab
