// The formats of reference strings, and their names.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "emulator/types.hpp"

namespace faultline::reference_strings {

enum class Format : u8 {
  Pages,          // 7
  Addresses,      // 16916
  AddressOp,      // 0041f7a0 R
  OpAddress,      // R 0041F7A0
  LoadStore,      // l 0x0041f7a0
  Lackey,         //  L 0041f7a0,8
  PidAddressOp,   // 1 49152 W
  OracleGeneral,  // libCacheSim's binary records
  Recording,      // Our own
  // The rest are read, and never written.
  Dinero,     // 2 41f7a0
  Arc,        // 100 4 0 0
  Lirs,       // 7
  DynamoRio,  // 0x41f7a0:  8, w
  Msr,        // 1000,hm,0,Write,8192,4096,28
  Spc,        // 0,16,4096,w,0.25
};

constexpr bool is_text(Format format) {
  return format != Format::OracleGeneral && format != Format::Recording;
}

// What a column of a text trace holds.
enum class Column : u8 {
  Address,
  Page,
  Sector,  // An address in units of kSectorBytes.
  Op,
  Pid,    // Anything that has pages of its own: a process, or a disk.
  Size,   // In bytes.
  Count,  // Of pages or sectors.
  Skip,
};

inline constexpr u64 kSectorBytes = 512;

// A table has exactly one such column.
constexpr bool is_location(Column column) { return column <= Column::Sector; }

std::string name_of(Format format);
std::string name_of(Column column);

// In the enums' order.
std::vector<std::string> format_names();
std::vector<std::string> writable_format_names();
std::vector<std::string> column_names();

// These read an option's value, and throw std::invalid_argument with a message for the user.
Format parse_format(std::string_view name);
std::vector<Column> parse_columns(std::string_view list);

}  // namespace faultline::reference_strings
