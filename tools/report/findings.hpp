// Looks for the few patterns of faults that have a known cure. It says nothing unless one explains a tenth of
// them.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/report/view.hpp"

namespace faultline::report {

struct Summary;

struct Finding {
  std::string_view kind;
  std::string text;
  u64 faults;  // Those that it explains.
};

class Detective {
 public:
  void see(const Seen& seen, bool is_refault);

  // At most five, the weightiest first.
  std::vector<Finding> findings(const Summary& summary) const;

 private:
  // The code that faulted, and what on.
  struct Scene {
    const CodeSite* code = nullptr;
    const DataSite* data = nullptr;
    const CodeSite* allocation = nullptr;

    std::string what() const;
    friend bool operator==(const Scene&, const Scene&) = default;
  };

  // Finds the value that most of a series have, if there is one, in constant space (Boyer and Moore's vote).
  template <class Value>
  struct Majority {
    Value value{};
    u64 lead = 0;

    void add(const Value& next) {
      if (lead == 0) value = next;
      value == next ? ++lead : --lead;
    }
  };

  // The refaults of one instruction.
  struct Walk {
    u64 refaults = 0;
    u64 address = 0;
    bool rising = false;
    u64 onward = 0;  // Steps in the direction of the step before.
    u64 pass = 0;    // How many of those in a row.
    u64 longest_pass = 0;
    u64 returns = 0;  // To a page whose last refault is known.
    i64 shift = 0;    // How far within its page the last return was from that refault.
    u64 even_shifts = 0;
    Majority<i64> usual_step;
    Majority<i64> usual_shift;
    Majority<Scene> scene;
  };

  struct Count {
    u64 faults = 0;
    Majority<Scene> scene;
  };

  struct Program {
    bool shares_by_fork = false;
    boost::unordered_flat_set<Vpn> zero_filled;
  };

  void see_refault(const Seen& seen, const event::Fault& fault, const Scene& scene);
  void find_walks(const Summary& summary, std::vector<Finding>& found) const;
  void find_waste(const Summary& summary, std::vector<Finding>& found) const;

  std::map<std::pair<u32, u64>, Walk> walks_;  // By the code's site and address.
  boost::unordered_flat_map<PageId, u32> last_offsets_;
  std::map<Pid, Program> programs_;
  std::map<u32, Count> zeroed_again_;  // These two are by the code's site.
  std::map<u32, Count> copied_;
};

}  // namespace faultline::report
