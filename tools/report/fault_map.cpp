#include "tools/report/fault_map.hpp"

#include <algorithm>
#include <utility>

#include "tools/report/data_report.hpp"

namespace faultline::report {
namespace {

constexpr u64 kTimeSlices = 256;

// The bands by their lowest address.
template <class Band>
std::vector<Band*> by_address(std::span<Band> bands) {
  std::vector<Band*> order;
  for (Band& band : bands) {
    if (!band.pages.empty()) order.push_back(&band);
  }
  std::stable_sort(order.begin(), order.end(), [](Band* a, Band* b) { return a->pages[0] < b->pages[0]; });
  return order;
}

}  // namespace

FaultMap::FaultMap(const Summary& summary) : summary_(summary) {
  for (const Table<CodeSite>* table : {&summary.functions, &summary.lines}) {
    i32 next = 0;
    for (const auto& [code, tally] : first_rows(*table, kPageRows)) table_rows_[code] = next++;
  }
  i32 row = 0;
  for (const auto& [site, tally] : first_rows(summary.allocations, kPageRows))
    allocation_rows_[site.code] = row++;
  for (const auto& [data, tally] : first_rows(summary.data, kPageRows)) bands_.number_of(data);
}

void FaultMap::add(Nanoseconds time, const event::Fault& fault, FaultSites sites) {
  Mark mark{time, fault.vpn, band_of(*sites.data), 0, fault.kind};
  const bool is_sampled = random_.below(summary_.totals.faults.faults) < kSampleSize;
  const bool rare = is_rare(mark);
  if (!is_sampled && !(rare && rare_faults_++ < kMostRareFaults)) return;
  mark.site = site_of(*sites.code, sites.allocation);
  marks_.push_back(mark);
}

bool FaultMap::is_rare(const Mark& mark) {
  const u64 slice = mark.time / ((summary_.totals.end - summary_.totals.start) / kTimeSlices + 1);
  slice_last_seen_.resize(bands_.size() * kFaultKinds, kNever);
  return std::exchange(slice_last_seen_[mark.band * kFaultKinds + static_cast<u64>(mark.kind)], slice) !=
         slice;
}

// Data that is too minor for the page's table shares a last band.
u32 FaultMap::band_of(const DataSite& data) {
  const auto [band, is_new] = band_cache_.try_emplace(&data);
  if (is_new) band->second = bands_.contains(data) ? bands_.number_of(data) : bands_.number_of({"[other]"});
  return band->second;
}

u32 FaultMap::site_of(const CodeSite& code, const CodeSite* allocation) {
  const auto row_of = [](const std::map<CodeSite, i32>& rows, const CodeSite& subject) {
    const auto row = rows.find(subject);
    return row == rows.end() ? -1 : row->second;
  };
  const auto [site, is_new] = site_cache_.try_emplace({&code, allocation});
  if (!is_new) return site->second;
  return site->second = sites_.number_of({row_of(table_rows_, {code.function, code.module}),
                                          code.line ? row_of(table_rows_, code) : -1,
                                          allocation ? row_of(allocation_rows_, *allocation) : -1});
}

std::vector<FaultMap::Band> FaultMap::make_bands() const {
  std::vector<Band> bands;
  for (u32 band = 0; band < bands_.size(); ++band) bands.push_back({bands_[band].label()});
  for (const Mark& mark : marks_) bands[mark.band].pages.push_back(mark.page);
  for (Band& band : bands) {
    std::sort(band.pages.begin(), band.pages.end());
    band.pages.erase(std::unique(band.pages.begin(), band.pages.end()), band.pages.end());
  }
  u64 rows = 0;
  for (Band* band : by_address<Band>(bands)) band->first_row = std::exchange(rows, rows + band->pages.size());
  return bands;
}

// Pages and times are each written as the distance from the one before.
void FaultMap::write(JsonWriter& json) const {
  const std::vector<Band> bands = make_bands();
  const std::vector<const Band*> order = by_address<const Band>(bands);
  json.key("bands").objects(
      order, [&](const Band* band) { json.field("name", band->name).field("rows", band->pages.size()); });
  json.key("pages").array([&] {
    Vpn last;
    for (const Band* band : order) {
      for (const Vpn page : band->pages)
        json.value(static_cast<i64>(page.value - std::exchange(last, page).value));
    }
  });
  json.key("sites").array([&] {
    for (u32 site = 0; site < sites_.size(); ++site) {
      json.object([&] {
        json.field("functions", sites_[site][0])
            .field("lines", sites_[site][1])
            .field("allocations", sites_[site][2]);
      });
    }
  });
  write_marks(json, bands);
}

void FaultMap::write_marks(JsonWriter& json, const std::vector<Band>& bands) const {
  const auto column = [&](const char* name, auto value_of) {
    json.key(name).array([&] {
      for (const Mark& mark : marks_) json.value(value_of(mark));
    });
  };
  Nanoseconds last = 0;
  column("times",
         [&](const Mark& mark) { return static_cast<i64>(mark.time - std::exchange(last, mark.time)); });
  column("kinds", [](const Mark& mark) { return static_cast<u32>(mark.kind); });
  column("site", [](const Mark& mark) { return mark.site; });
  column("rows", [&](const Mark& mark) -> u64 {
    const Band& band = bands[mark.band];
    return band.first_row +
           (std::lower_bound(band.pages.begin(), band.pages.end(), mark.page) - band.pages.begin());
  });
}

}  // namespace faultline::report
