#include "tools/report/attribution.hpp"

#include <fmt/format.h>

namespace faultline::report {
namespace {

constexpr std::string_view kAnonymous = "[anonymous]";
constexpr std::size_t kMostCachedMappings = 1 << 16;

std::string region_name(const trace::Region& region) {
  return std::string(region.name.empty() ? kAnonymous : region.name);
}

DataSite name_mapping(const trace::Region& region) {
  if (region.name.empty()) {
    return {fmt::format("anon {:#x}", region.page_size.start_of(region.origin).value), region_name(region)};
  }
  return {std::string(trace::base_name(region.name)), region.name};
}

}  // namespace

std::string CodeSite::line_name() const {
  return line == 0 ? "" : fmt::format("{}:{}", trace::base_name(path), line);
}

std::string DataSite::label() const {
  const std::string_view file = trace::base_name(region);
  return name.starts_with('.') && name != file ? fmt::format("{} {}", file, name) : name;
}

u32 Attribution::code_at(Pid pid, VirtAddr pc) {
  const trace::Region* region = layout_.find(pid, page_size().page_of(pc));
  // Code that is in no file has two sites: 1 if it is mapped, and 0 if not.
  const trace::Place place =
      region && region->file != 0 ? region->place_of(pc) : trace::Place{0, region != nullptr};
  const auto [site, is_new] = code_by_place_.try_emplace(place);
  if (is_new) site->second = code_.number_of(name_code(region, place));
  return site->second;
}

CodeSite Attribution::name_code(const trace::Region* region, trace::Place place) const {
  if (!region) return {.function = "[kernel]"};  // It is loading a program.
  if (place.file == 0) return {.function = "[generated code]"};
  const std::string module(trace::base_name(region->name));
  const auto known = symbols_.code.find(place);
  if (known == symbols_.code.end()) return {fmt::format("{}+{:#x}", module, place.offset), module};
  const trace::CodeName& name = known->second;
  return {name.function, module, name.source, name.line, name.text};
}

u32 Attribution::data_at(Pid pid, Vpn page) {
  const trace::Region* region = layout_.find(pid, page);
  if (!region) return data_.number_of({"[unmapped]", "[unmapped]"});
  if (const trace::DataName* name = find_data_name(region->place_of(page_size().start_of(page)))) {
    const auto [site, is_new] = data_by_name_.try_emplace(name);
    if (is_new) site->second = data_.number_of({name->name, region_name(*region)});
    return site->second;
  }
  if (data_by_mapping_.size() > kMostCachedMappings) data_by_mapping_.clear();
  const auto [site, is_new] = data_by_mapping_.try_emplace(region->serial);
  if (is_new) site->second = data_.number_of(name_mapping(*region));
  return site->second;
}

const trace::DataName* Attribution::find_data_name(trace::Place place) const {
  if (place.file == 0) return nullptr;
  const auto above = symbols_.data.upper_bound(place);
  if (above == symbols_.data.begin()) return nullptr;
  const trace::DataName& name = std::prev(above)->second;
  const bool covers =
      name.place.file == place.file && (place.offset - name.place.offset) / page_size().bytes() < name.pages;
  return covers ? &name : nullptr;
}

}  // namespace faultline::report
