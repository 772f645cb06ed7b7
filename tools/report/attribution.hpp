// Gives a fault the names of its code and its data.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "tools/trace/layout.hpp"

namespace faultline::report {

inline constexpr std::string_view kNamelessCode = "[generated code]";
inline constexpr std::string_view kGeneratedModule = "[generated]";

struct CodeSite {
  std::string function;
  std::string module;  // The name of the program or library.
  std::string path;    // Of the source file, if it is known.
  u32 line = 0;
  std::string text;

  // "matrix.c:14", or nothing.
  std::string line_name() const;
  // "fill (matrix.c:14)", or only the function.
  std::string label() const;
  // Whether the function has a name, and not just an address.
  bool is_named() const { return function.find("+0x") == std::string::npos && function != kNamelessCode; }
  friend auto operator<=>(const CodeSite&, const CodeSite&) = default;  // NOLINT(*-nullptr)
};

// A variable, a section of a file, or a mapping.
struct DataSite {
  std::string name;
  std::string region;

  // A name that says enough by itself: "grid", "libc.so.6 .text" or "[heap]".
  std::string label() const;
  friend auto operator<=>(const DataSite&, const DataSite&) = default;  // NOLINT(*-nullptr)
};

// Gives equal values one number. They count up from 0.
template <class Value>
class Numbering {
 public:
  u32 number_of(Value value) {
    const auto [entry, is_new] = numbers_.try_emplace(std::move(value), values_.size());
    if (is_new) values_.push_back(&entry->first);
    return entry->second;
  }

  bool contains(const Value& value) const { return numbers_.contains(value); }
  const Value& operator[](u32 number) const { return *values_[number]; }
  u32 size() const { return static_cast<u32>(values_.size()); }

 private:
  std::map<Value, u32> numbers_;
  std::vector<const Value*> values_;
};

// Follows a trace from its start. Sites are given by number, which is quick enough for every fault.
class Attribution {
 public:
  explicit Attribution(const trace::Symbols& symbols) : symbols_(symbols) {}

  PageSize page_size() const { return layout_.page_size(); }

  // `callers` is the stack that came before the event.
  void apply(const Moment& moment, const Event& event, trace::CallStack callers);
  void start_epoch(Pid pid) { layout_.start_epoch(pid); }

  u32 code_at(Pid pid, VirtAddr pc);
  u32 data_at(Pid pid, Vpn page);
  u32 allocation_at(Pid pid, VirtAddr caller);
  bool may_be_heap(Pid pid, Vpn page);

  const CodeSite& code(u32 number) const { return code_[number]; }
  const CodeSite& allocation(u32 number) const { return allocations_[number]; }
  u32 allocation_count() const { return allocations_.size(); }
  const DataSite& data(u32 number) const { return data_[number]; }

 private:
  trace::Place place_of(Pid pid, VirtAddr pc);
  CodeSite name_code(Pid pid, VirtAddr pc, const trace::CodeName* name);
  const trace::CodeName* code_name(trace::Place place) const;
  const trace::SiteName* site_name(trace::Place place) const;
  std::string name_maker(Pid pid, trace::CallStack stack);
  DataSite name_mapping(const trace::Region& region) const;
  const trace::DataName* find_data_name(trace::Place place) const;

  const trace::Symbols& symbols_;
  trace::Layout layout_{symbols_.page_size};
  Numbering<CodeSite> code_;
  Numbering<DataSite> data_;
  Numbering<CodeSite> allocations_;
  Numbering<std::string> makers_;  // A region has one more than the number of its own.
  boost::unordered_flat_map<trace::Place, u32> allocations_by_place_;
  boost::unordered_flat_map<trace::Place, u32> code_by_place_;
  boost::unordered_flat_map<const trace::DataName*, u32> data_by_name_;
  boost::unordered_flat_map<u64, u32> data_by_mapping_;
};

}  // namespace faultline::report
