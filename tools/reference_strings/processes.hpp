// Gives each process of a trace its own pages.
#pragma once

#include <map>
#include <stdexcept>
#include <string>

#include "tools/reference_strings/page_numbers.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {

inline constexpr u64 kProcessIdLimit = u64{1} << 40;

// Puts a number for the process above the page number's low bits.
class ProcessPages {
 public:
  PageId id_of(u64 process, u64 page) {
    const u64 space = spaces_.number_of(PageId(process << (64 - kLowBits) | page >> kLowBits));
    if (space >> (64 - kLowBits) != 0)
      throw std::invalid_argument("there are more than 16 million processes");
    return PageId(space << kLowBits | (page & kLowMask));
  }

  u64 process_of(PageId id) const { return space_of(id) >> (64 - kLowBits); }
  u64 page_of(PageId id) const { return space_of(id) << kLowBits | (id.value & kLowMask); }

 private:
  static constexpr unsigned kLowBits = 40;
  static constexpr u64 kLowMask = (u64{1} << kLowBits) - 1;
  static_assert(kProcessIdLimit == u64{1} << kLowBits);

  u64 space_of(PageId id) const { return spaces_.page(static_cast<u32>(id.value >> kLowBits)).value; }

  PageNumbers spaces_;
};

// Numbers the processes that have names, from 0. Letter case makes no difference.
class ProcessNames {
 public:
  u64 number_of(std::string_view name) {
    const auto [entry, is_new] = numbers_.try_emplace(lower_case(name), names_.size());
    if (is_new) names_.emplace_back(name);
    return entry->second;
  }

  const std::string& name_of(u64 number) const { return names_[number]; }

 private:
  std::map<std::string, u64> numbers_;
  std::vector<std::string> names_;
};

}  // namespace faultline::reference_strings
