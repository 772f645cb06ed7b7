// A program or library on the host, read with libelf.
#pragma once

#include <gelf.h>

#include <memory>

#include "kernel/host_fd.hpp"
#include "tools/trace/records.hpp"

namespace faultline::trace {

// Some named bytes, at the address that the file was linked for.
struct Extent {
  u64 address;
  u64 size;
  std::string_view name;  // Points into the file.

  u64 end() const { return address + size; }
};

class ElfFile {
 public:
  // Mapping spares a large file's unused parts, but is a SIGBUS if a guest then cuts the file short.
  enum class Reading : u8 { Copied, Mapped };

  // Gives null unless `path` is a regular ELF file.
  static std::unique_ptr<ElfFile> open(const std::string& path, Reading reading = Reading::Copied);

  // The file that holds this one's debugging information, by build id or .gnu_debuglink, or null.
  // Only local files are looked at.
  std::unique_ptr<ElfFile> open_debug_file() const;

  Elf* handle() const { return elf_.get(); }
  const std::vector<GElf_Phdr>& segments() const { return segments_; }

  // The address that the file's byte at `offset` was linked for.
  std::optional<u64> address_of(u64 offset) const;
  std::optional<u64> offset_of(u64 address) const;

  bool has_section(std::string_view name) const;
  // The sections that are loaded.
  std::vector<Extent> sections() const;

  // Adds the static and dynamic symbols of one type (STT_FUNC, STT_OBJECT) that have a size.
  void add_symbols(unsigned type, std::vector<Extent>& symbols) const;

  // The functions that .eh_frame describes. They have no names, but survive stripping.
  std::vector<Extent> unwind_ranges() const;

 private:
  ElfFile(std::string path, Reading reading);
  void for_each_section(auto visit) const;

  std::string path_;
  Reading reading_;
  HostFd descriptor_;
  std::unique_ptr<Elf, int (*)(Elf*)> elf_;
  std::vector<GElf_Phdr> segments_;  // Those that are loaded.
};

// Sorts by address, and keeps of several names for one address the one that a programmer would write.
void sort_extents(std::vector<Extent>& extents);

// The extent of a sorted list that holds `address`, or null.
const Extent* find_extent(const std::vector<Extent>& extents, u64 address);

// Whether a symbol is mangled in the manner of C++ or Rust.
inline bool is_mangled(std::string_view symbol) {
  return symbol.starts_with("_Z") || symbol.starts_with("_R");
}

// A symbol as its source spells it.
std::string demangle(std::string_view symbol);

}  // namespace faultline::trace
