#include "tools/report/attribution.hpp"

#include <fmt/format.h>

#include "tools/support/text.hpp"
#include "tools/trace/wrappers.hpp"

namespace faultline::report {
namespace {

constexpr std::string_view kAnonymous = "[anonymous]";
constexpr std::size_t kMostCachedMappings = 1 << 16;

std::string region_name(const trace::Region& region) {
  return std::string(region.name.empty() ? kAnonymous : region.name);
}

// A runtime has many layers between its heap and mmap(), and the name of each says so.
bool only_maps_memory(const CodeSite& code) {
  const std::string name = lower_case(trace::bare_name(code.function));
  const auto has = [&](const char* word) { return name.find(word) != std::string::npos; };
  return !code.is_named() || has("alloc") || has("mmap") || has("reserve") || has("commit") ||
         has("virtual") || name == "syscall" || name == "system_call";
}

}  // namespace

std::string CodeSite::line_name() const {
  return line == 0 ? "" : fmt::format("{}:{}", trace::base_name(path), line);
}

std::string CodeSite::label() const {
  return line == 0 ? function : fmt::format("{} ({})", function, line_name());
}

std::string DataSite::label() const {
  const std::string_view file = trace::base_name(region);
  return name.starts_with('.') && name != file ? fmt::format("{} {}", file, name) : name;
}

void Attribution::apply(const Moment& moment, const Event& event, trace::CallStack callers) {
  const bool has_maker = !callers.empty() && std::holds_alternative<event::Map>(event);
  const std::string maker = has_maker ? name_maker(moment.pid, callers) : "";
  layout_.apply(moment, event, maker.empty() ? 0 : makers_.number_of(maker) + 1);
}

// The first call that is not just passing the request along, and what that called. A library that maps memory
// for itself has no such call, and is named as well as it can be.
std::string Attribution::name_maker(Pid pid, trace::CallStack stack) {
  std::string callee;
  std::string library;
  for (const VirtAddr call : stack) {
    const trace::Place place = place_of(pid, call);
    const trace::SiteName* site = site_name(place);
    CodeSite code = name_code(pid, call, site ? site : code_name(place));
    const bool is_layer = only_maps_memory(code);
    if (code.is_named() && !code.function.starts_with('<')) code.function = trace::bare_name(code.function);
    if (!(site && site->is_wrapper) && (code.line != 0 || !is_layer))
      return fmt::format("anon {}{}", code.label(), callee.empty() ? "" : " via " + callee);
    if (code.is_named()) callee = code.function;
    if (library.empty() && !(is_layer && code.is_named())) library = is_layer ? code.module : code.function;
  }
  return library.empty() ? "" : "anon " + library;
}

DataSite Attribution::name_mapping(const trace::Region& region) const {
  if (!region.name.empty()) return {std::string(trace::base_name(region.name)), region.name};
  return {region.maker != 0 ? makers_[region.maker - 1]
                            : fmt::format("anon {:#x}", page_size().start_of(region.origin).value),
          region_name(region)};
}

// Of the addresses that have no place, those that are mapped get one and the rest another.
trace::Place Attribution::place_of(Pid pid, VirtAddr pc) {
  const trace::Place place = layout_.place_of(pid, pc);
  const bool has_place = place.is_in_file() || (place.file != 0 && code_name(place));
  return has_place ? place : trace::Place{0, layout_.find(pid, page_size().page_of(pc)) != nullptr};
}

u32 Attribution::code_at(Pid pid, VirtAddr pc) {
  const auto [site, is_new] = code_by_place_.try_emplace(place_of(pid, pc));
  if (is_new) site->second = code_.number_of(name_code(pid, pc, code_name(site->first)));
  return site->second;
}

u32 Attribution::allocation_at(Pid pid, VirtAddr caller) {
  const auto [site, is_new] = allocations_by_place_.try_emplace(place_of(pid, caller));
  if (!is_new) return site->second;
  const trace::SiteName* name = site_name(site->first);
  return site->second = allocations_.number_of(name_code(pid, caller, name ? name : code_name(site->first)));
}

bool Attribution::may_be_heap(Pid pid, Vpn page) {
  const trace::Region* region = layout_.find(pid, page);
  return region && region->file == 0 && region->name != "[stack]";
}

const trace::CodeName* Attribution::code_name(trace::Place place) const {
  const auto name = symbols_.code.find(place);
  return name == symbols_.code.end() ? nullptr : &name->second;
}

const trace::SiteName* Attribution::site_name(trace::Place place) const {
  const auto name = symbols_.sites.find(place);
  return name == symbols_.sites.end() ? nullptr : &name->second;
}

CodeSite Attribution::name_code(Pid pid, VirtAddr pc, const trace::CodeName* name) {
  const trace::Region* region = layout_.find(pid, page_size().page_of(pc));
  if (!region) return {.function = "[kernel]"};  // It is loading a program.
  if (region->file == 0 && !name) return {.function = std::string(kNamelessCode)};
  const std::string module(region->file == 0 ? kGeneratedModule : trace::base_name(region->name));
  if (!name) return {fmt::format("{}+{:#x}", module, region->place_of(pc).offset), module};
  return {name->function, module, name->source, name->line, name->text};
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
