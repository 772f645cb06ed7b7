#include "tools/trace/debug_info.hpp"

#include <dwarf.h>

#include <algorithm>

#include "tools/support/text.hpp"
#include "tools/trace/wrappers.hpp"

namespace faultline::trace {
namespace {

std::string_view text_attribute(Dwarf_Die& entry, unsigned name) {
  Dwarf_Attribute attribute;
  const char* text = dwarf_formstring(dwarf_attr_integrate(&entry, name, &attribute));
  return text ? text : "";
}

Dwarf_Word number_attribute(Dwarf_Die& entry, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Word number = 0;
  return dwarf_formudata(dwarf_attr(&entry, name, &attribute), &number) == 0 ? number : 0;
}

std::string function_name(Dwarf_Die& function) {
  const std::string_view symbol = text_attribute(function, DW_AT_linkage_name);
  return is_mangled(symbol) ? demangle(symbol) : std::string(text_attribute(function, DW_AT_name));
}

std::string source_path(Dwarf_Die& unit, const char* path) {
  if (!path) return {};
  const std::string_view folder = text_attribute(unit, DW_AT_comp_dir);
  return path[0] != '/' && folder.starts_with('/') ? std::string(folder) + '/' + path : path;
}

std::optional<Dwarf_Die> type_of(Dwarf_Die entry) {
  Dwarf_Attribute attribute;
  Dwarf_Die type;
  if (!dwarf_formref_die(dwarf_attr_integrate(&entry, DW_AT_type, &attribute), &type)) return std::nullopt;
  return dwarf_peel_type(&type, &type) == 0 ? std::optional(type) : std::nullopt;
}

// The "alloc" of `void* pool_alloc(size_t)` means a wrapper, and that of `struct node* alloc_node()` does
// not.
bool wraps_allocator(Dwarf_Die& function) {
  const std::string name = function_name(function);
  if (is_wrapper_name(name)) return true;
  std::optional<Dwarf_Die> result = type_of(function);
  if (lower_case(bare_name(name)).find("alloc") == std::string::npos || !result ||
      dwarf_tag(&*result) != DW_TAG_pointer_type || type_of(*result))
    return false;
  Dwarf_Die child;
  for (int status = dwarf_child(&function, &child); status == 0; status = dwarf_siblingof(&child, &child)) {
    if (dwarf_tag(&child) == DW_TAG_formal_parameter) return true;
  }
  return false;
}

// Moves `position` to the line that called an inlined function.
void step_out(Dwarf_Die& unit, Dwarf_Die& inlined, SourcePosition& position) {
  Dwarf_Files* files = nullptr;
  if (dwarf_getsrcfiles(&unit, &files, nullptr) != 0) return;
  position.path =
      source_path(unit, dwarf_filesrc(files, number_attribute(inlined, DW_AT_call_file), nullptr, nullptr));
  position.line = number_attribute(inlined, DW_AT_call_line);
}

std::optional<Dwarf_Die> child_at(Dwarf_Die parent, u64 address) {
  Dwarf_Die child;
  for (int status = dwarf_child(&parent, &child); status == 0; status = dwarf_siblingof(&child, &child)) {
    if (dwarf_haspc(&child, address) == 1) return child;
  }
  return std::nullopt;
}

}  // namespace

DebugInfo::DebugInfo(const ElfFile& file)
    : dwarf_(dwarf_begin_elf(file.handle(), DWARF_C_READ, nullptr), dwarf_end) {
  Dwarf_Die entry;
  for (Dwarf_CU* unit = nullptr;
       dwarf_ && dwarf_get_units(dwarf_.get(), unit, &unit, nullptr, nullptr, &entry, nullptr) == 0;) {
    add_ranges(entry, units_);
  }
  sort_scopes(units_);
}

std::optional<SourcePosition> DebugInfo::locate(u64 address, Inlined inlined) {
  std::optional<Dwarf_Die> unit = find_scope(units_, address);
  Dwarf_Line* row = unit ? dwarf_getsrc_die(&*unit, address) : nullptr;
  int line = 0;
  if (!unit || dwarf_lineno(row, &line) != 0) return std::nullopt;
  SourcePosition position{.path = source_path(*unit, dwarf_linesrc(row, nullptr, nullptr)),
                          .line = static_cast<u32>(line)};
  std::vector<Dwarf_Die> functions = functions_at(*unit, address);
  const bool skips_wrappers = inlined == Inlined::SkipWrappers;
  const auto is_skipped = [&] {
    return is_system_source(position.path) ||
           (skips_wrappers && !functions.empty() && wraps_allocator(functions.back()));
  };
  for (; functions.size() > 1 && is_skipped(); functions.pop_back())
    step_out(*unit, functions.back(), position);
  position.is_wrapper = skips_wrappers && is_skipped();
  if (!functions.empty()) position.function = function_name(functions.back());
  position.inlined = functions.size() > 1;
  return position;
}

// The function at `address`, then those inlined into it, the innermost last.
std::vector<Dwarf_Die> DebugInfo::functions_at(Dwarf_Die unit, u64 address) {
  std::vector<Dwarf_Die> functions;
  for (auto scope = find_scope(functions_of(unit), address); scope; scope = child_at(*scope, address)) {
    if (dwarf_tag(&*scope) != DW_TAG_lexical_block) functions.push_back(*scope);
  }
  return functions;
}

const DebugInfo::Scopes& DebugInfo::functions_of(Dwarf_Die unit) {
  const auto [functions, is_new] = functions_.try_emplace(dwarf_dieoffset(&unit));
  if (is_new) {
    const auto add = [](Dwarf_Die* function, void* scopes) -> int {
      add_ranges(*function, *static_cast<Scopes*>(scopes));
      return DWARF_CB_OK;
    };
    dwarf_getfuncs(&unit, add, &functions->second, 0);
    sort_scopes(functions->second);
  }
  return functions->second;
}

void DebugInfo::add_ranges(Dwarf_Die entry, Scopes& scopes) {
  Dwarf_Addr base = 0;
  Dwarf_Addr first = 0;
  Dwarf_Addr end = 0;
  for (ptrdiff_t at = 0; (at = dwarf_ranges(&entry, at, &base, &first, &end)) > 0;) {
    if (first != 0 && first < end) scopes.push_back({first, end, entry});  // Code that was discarded is at 0.
  }
}

void DebugInfo::sort_scopes(Scopes& scopes) {
  std::stable_sort(scopes.begin(), scopes.end(),
                   [](const Scope& a, const Scope& b) { return a.first < b.first; });
}

std::optional<Dwarf_Die> DebugInfo::find_scope(const Scopes& scopes, u64 address) {
  const auto above = std::partition_point(scopes.begin(), scopes.end(),
                                          [&](const Scope& scope) { return scope.first <= address; });
  if (above == scopes.begin() || address >= above[-1].end) return std::nullopt;
  return above[-1].entry;
}

}  // namespace faultline::trace
