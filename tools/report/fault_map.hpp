// The marks of the page's address-by-time map.
#pragma once

#include "emulator/random.hpp"
#include "tools/report/event_json.hpp"
#include "tools/report/summary.hpp"

namespace faultline::report {

// The page's tables have at most this many rows.
inline constexpr std::size_t kPageRows = 1000;

// Keeps every fault of a short run. Of a long one it keeps a random sample, and besides that the first fault
// of each kind, in each piece of data, in each slice of time, so that a rare one does not vanish.
class FaultMap {
 public:
  static constexpr u64 kSampleSize = 400'000;
  static constexpr u64 kMostRareFaults = 100'000;

  explicit FaultMap(const Summary& summary);

  void add(Nanoseconds time, const event::Fault& fault, FaultSites sites);
  void write(JsonWriter& json) const;

 private:
  struct Mark {
    Nanoseconds time;
    Vpn page;
    u32 band;
    u32 site;
    FaultKind kind;
  };
  struct Band {
    std::string name;
    std::vector<Vpn> pages;  // In order.
    u64 first_row = 0;
  };

  bool is_rare(const Mark& mark);
  u32 band_of(const DataSite& data);
  u32 site_of(const CodeSite& code, const CodeSite* allocation);
  std::vector<Band> make_bands() const;
  void write_marks(JsonWriter& json, const std::vector<Band>& bands) const;

  const Summary& summary_;
  Random random_{1};
  std::vector<Mark> marks_;
  Numbering<DataSite> bands_;
  Numbering<std::array<i32, 3>> sites_;  // Rows in the tables of functions, lines and allocations, or -1.
  std::map<CodeSite, i32> allocation_rows_;
  std::map<CodeSite, i32> table_rows_;
  boost::unordered_flat_map<const DataSite*, u32> band_cache_;
  boost::unordered_flat_map<std::pair<const CodeSite*, const CodeSite*>, u32> site_cache_;
  std::vector<u64> slice_last_seen_;  // For each band and kind.
  u64 rare_faults_ = 0;
};

}  // namespace faultline::report
