#include "kernel/vm/support/region_map.hpp"

#include <algorithm>

namespace faultline {
namespace {

Region part_of(Region region, PageRange range) {
  region.object_page = region.object ? region.object_index(range.first) : 0;
  region.range = range;
  return region;
}

bool continues(const Region& lower, const Region& upper) {
  const auto traits = [](const Region& r) {
    return std::tie(r.protection, r.numa_policy, r.user_pager, r.object, r.shared, r.may_write, r.grows_down,
                    r.locked, r.lock_on_fault, r.advice, r.huge_advice, r.omit_on_fork, r.wipe_on_fork,
                    r.name);
  };
  return lower.range.end == upper.range.first && traits(lower) == traits(upper) &&
         (!lower.object || lower.object_index(lower.range.end) == upper.object_page);
}

}  // namespace

RegionMap::RegionMap(PageRange arena, std::pmr::memory_resource* memory) : arena_(arena), regions_(memory) {
  gaps_.insert(gap_below(regions_.end()));
}

const Region* RegionMap::find(Vpn vpn) const {
  const Region* region = at_or_above(vpn);
  return region != nullptr && region->range.first <= vpn ? region : nullptr;
}

const Region* RegionMap::at_or_above(Vpn vpn) const {
  const auto place = regions_.upper_bound(vpn);
  return place == regions_.end() ? nullptr : &place->second;
}

bool RegionMap::is_free(PageRange range) const {
  const Region* region = at_or_above(range.first);
  return region == nullptr || region->range.first >= range.end;
}

bool RegionMap::covers(PageRange range) const {
  u64 covered = 0;
  for_each(range, [&](const Region&, PageRange part) { covered += part.size(); });
  return covered == range.size();
}

// Like Linux, it fills a gap from the top. Unlike Linux, it takes the tightest gap, which needs no search.
std::optional<Vpn> RegionMap::find_gap(u64 pages, PageRange within) const {
  if (within.first <= arena_.first && arena_.end <= within.end) {
    if (const auto gap = gaps_.lower_bound({pages, Vpn(0)}); gap != gaps_.end()) return gap->second - pages;
  }
  for (Vpn first = within.first; first <= within.end && pages <= within.end - first;) {
    if (is_free({first, first + pages})) return first;
    first = at_or_above(first)->range.end;
  }
  return std::nullopt;
}

void RegionMap::insert(Region region) {
  if (const auto below = regions_.find(region.range.first);
      below != regions_.end() && continues(below->second, region)) {
    const Vpn end = region.range.end;
    region = unlink(below);
    region.range.end = end;
  }
  if (const auto above = regions_.upper_bound(region.range.end);
      above != regions_.end() && continues(region, above->second)) {
    region.range.end = unlink(above).range.end;
  }
  link(std::move(region));
}

std::vector<Region> RegionMap::extract(PageRange range) {
  std::vector<Region> parts;
  while (range.size() > 0 && !is_free(range)) {
    Region region = unlink(regions_.upper_bound(range.first));
    const PageRange whole = region.range;
    if (whole.first < range.first) link(part_of(region, {whole.first, range.first}));
    if (whole.end > range.end) link(part_of(region, {range.end, whole.end}));
    parts.push_back(
        part_of(std::move(region), {std::max(whole.first, range.first), std::min(whole.end, range.end)}));
  }
  return parts;
}

void RegionMap::for_each(PageRange range, const std::function<void(const Region&, PageRange)>& visit) const {
  for (auto next = regions_.upper_bound(range.first); next != regions_.end(); ++next) {
    const PageRange whole = next->second.range;
    if (whole.first >= range.end) return;
    visit(next->second, {std::max(whole.first, range.first), std::min(whole.end, range.end)});
  }
}

// The part of the arena between a region and the one before it.
RegionMap::Gap RegionMap::gap_below(Regions::const_iterator above) const {
  const Vpn first =
      above == regions_.begin() ? arena_.first : std::max(arena_.first, std::prev(above)->first);
  const Vpn end = above == regions_.end() ? arena_.end : std::min(arena_.end, above->second.range.first);
  return first < end ? Gap{end - first, end} : Gap{};
}

void RegionMap::link(Region&& region) {
  const Vpn end = region.range.end;
  pages_ += region.range.size();
  gaps_.erase(gap_below(regions_.upper_bound(end)));
  const auto place = regions_.emplace(end, std::move(region)).first;
  gaps_.insert(gap_below(place));
  gaps_.insert(gap_below(std::next(place)));
}

Region RegionMap::unlink(Regions::const_iterator place) {
  const auto above = std::next(place);
  gaps_.erase(gap_below(place));
  gaps_.erase(gap_below(above));
  Region region = std::move(regions_.extract(place).mapped());
  gaps_.insert(gap_below(above));
  pages_ -= region.range.size();
  return region;
}

}  // namespace faultline
