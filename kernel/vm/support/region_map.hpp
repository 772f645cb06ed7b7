#pragma once

#include <map>
#include <memory_resource>
#include <set>

#include "kernel/vm/region.hpp"

namespace faultline {

// An address space's regions in order, with the gaps between them indexed by size.
class RegionMap {
 public:
  // `arena` is where find_gap() looks first.
  explicit RegionMap(PageRange arena, std::pmr::memory_resource* memory = std::pmr::new_delete_resource());

  const Region* find(Vpn vpn) const;
  // The lowest region that ends above `vpn`.
  const Region* at_or_above(Vpn vpn) const;
  bool is_free(PageRange range) const;
  bool covers(PageRange range) const;
  u64 size() const { return regions_.size(); }
  u64 pages() const { return pages_; }

  // Room for `pages` pages in the arena, or failing that anywhere `within`.
  std::optional<Vpn> find_gap(u64 pages, PageRange within) const;

  // Adds a region where there is none, merging it with neighbours that it continues.
  void insert(Region region);
  // Removes the parts of regions that lie in `range`, and gives them.
  std::vector<Region> extract(PageRange range);
  // Visits the parts of regions that lie in `range`.
  void for_each(PageRange range, const std::function<void(const Region&, PageRange)>& visit) const;

 private:
  using Regions = std::pmr::map<Vpn, Region>;  // By their ends, so upper_bound() finds a page's.
  using Gap = std::pair<u64, Vpn>;             // Size, end.

  Gap gap_below(Regions::const_iterator above) const;
  void link(Region&& region);
  Region unlink(Regions::const_iterator place);

  PageRange arena_;
  Regions regions_;
  std::set<Gap> gaps_;
  u64 pages_ = 0;
};

}  // namespace faultline
