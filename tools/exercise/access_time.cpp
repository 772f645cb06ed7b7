#include <fmt/format.h>

#include "tools/exercise/problem.hpp"
#include "tools/replay/access_time.hpp"
#include "tools/support/units.hpp"

namespace faultline::exercise {
namespace {

// Every figure here has few digits, so this prints it exactly.
std::string exact(double number) { return fmt::format("{:.12g}", number); }

Problem paging_time_problem(Random& random) {
  const u64 memory = 10 * draw_between(random, 5, 20);
  const u64 clean = 50 * draw_between(random, 2, 16);
  const u64 dirty = clean + 50 * draw_between(random, 2, 16);
  const u64 percent_dirty = 10 * draw_between(random, 1, 8);
  const u64 one_in = draw_from(random, {1000, 2000, 5000, 10'000, 20'000});
  const u64 percent_slower = draw_from(random, {5, 10, 20, 25, 50});
  const u64 fault = (dirty * percent_dirty + clean * (100 - percent_dirty)) * kMicrosecond / 100;
  const double rate = 1.0 / one_in;
  const double allowance = memory * percent_slower / 100.0;
  const u64 rarest = ((fault - memory) * 100 + memory * percent_slower - 1) / (memory * percent_slower);
  return {
      "Effective access time",
      {fmt::format("A memory access takes {} ns. One that faults takes {} µs in all if the victim is clean, "
                   "and {} µs if it is dirty, as {}% of victims are.",
                   memory, clean, dirty, percent_dirty),
       "(a) How long does a fault take on average?",
       fmt::format("(b) What is the effective access time if one access in {} faults?", format_count(one_in)),
       fmt::format("(c) The effective access time may be at most {}% above the memory access time. If one "
                   "access in N faults, what is the least whole N?",
                   percent_slower)},
      {fmt::format("(a) {} × {} + {} × {} = {} µs.", exact((100 - percent_dirty) / 100.0), clean,
                   exact(percent_dirty / 100.0), dirty, exact(fault / 1000.0)),
       fmt::format("(b) With p = 1 / {}, it is (1 - p) × {} + p × {} = {} ns.", format_count(one_in), memory,
                   format_count(fault), exact((1 - rate) * memory + rate * fault)),
       fmt::format("(c) Faults add ({0} - {1}) / N ns to each access, which may be at most {2} ns. So N is "
                   "at least {3} / {2}, and the least whole N = {4}.",
                   format_count(fault), memory, exact(allowance), format_count(fault - memory),
                   format_count(rarest))}};
}

Problem tlb_time_problem(Random& random) {
  const u64 memory = 10 * draw_between(random, 5, 20);
  const u64 lookup = draw_from(random, {1, 2, 5, 10});
  const u64 levels = draw_between(random, 2, 4);
  const u64 percent_hits = draw_between(random, 80, 95);
  const u64 percent_misses_allowed = draw_between(random, 1, 4);
  const u64 hit = lookup + memory;
  const u64 walk = levels * memory;
  const std::string goal = exact(hit + walk * percent_misses_allowed / 100.0);
  return {"Effective access time",
          {fmt::format("A memory access takes {} ns, and a TLB lookup takes {} ns before it. A miss then "
                       "walks a page table of {} levels, with one memory access for each, and does not "
                       "repeat the lookup. No page faults occur.",
                       memory, lookup, levels),
           "(a) How long does an access take with a TLB hit, and with a miss?",
           fmt::format("(b) What is the effective access time if {}% of lookups hit?", percent_hits),
           fmt::format("(c) What hit ratio would bring it down to {} ns?", goal)},
          {fmt::format("(a) A hit takes {0} + {1} = {2} ns. A miss takes {0} + {3} × {1} + {1} = {4} ns.",
                       lookup, memory, hit, levels, hit + walk),
           fmt::format("(b) {} × {} + {} × {} = {} ns.", exact(percent_hits / 100.0), hit,
                       exact((100 - percent_hits) / 100.0), hit + walk,
                       exact(hit + walk * (100 - percent_hits) / 100.0)),
           fmt::format("(c) A miss adds {0} ns, so the miss ratio must be ({1} - {2}) / {0}, or {3}%. The "
                       "hit ratio = {4}%.",
                       walk, goal, hit, percent_misses_allowed, 100 - percent_misses_allowed)}};
}

}  // namespace

Problem tlb_and_faults_problem(Random& random) {
  const u64 memory = 10 * draw_between(random, 5, 20);
  const u64 lookup = draw_from(random, {5, 10, 20});
  const u64 transfer = 1000 * draw_between(random, 2, 9);
  const u64 levels = draw_between(random, 1, 4);
  const u64 percent_hits = draw_from(random, {80, 90, 95, 98});
  const u64 percent_faults = draw_from(random, {1, 2, 5, 10});
  const u64 percent_dirty = 10 * draw_between(random, 1, 5);
  const replay::AccessModel model{{1.0 * memory, 1.0 * transfer, 1.0 * transfer, 1.0 * lookup},
                                  percent_hits / 100.0,
                                  levels,
                                  percent_faults / 100.0,
                                  percent_dirty / 100.0};
  return {"Effective access time with a TLB and faults",
          {fmt::format("A memory access takes {} ns, and a TLB lookup takes {} ns before it. The lookup hits "
                       "in {}% of accesses. "
                       "A miss walks a page table of {}, with one memory access for each.",
                       memory, lookup, percent_hits, counted(levels, "level")),
           fmt::format("Then {}% of the misses fault. A page transfer takes {} ns, which includes the access "
                       "that faulted, and "
                       "in {}% of faults a dirty victim needs a second transfer.",
                       percent_faults, format_count(transfer), percent_dirty),
           "What is the effective access time?"},
          {"The effective access time", List{model.working()}}};
}

Problem access_time_problem(Random& random) {
  return random.below(2) == 0 ? paging_time_problem(random) : tlb_time_problem(random);
}

}  // namespace faultline::exercise
