// Source lines and inlined functions, from DWARF.
#pragma once

#include <elfutils/libdw.h>

#include "tools/trace/elf_file.hpp"

namespace faultline::trace {

struct SourcePosition {
  std::string function;  // Nothing if DWARF does not say.
  bool inlined = false;
  std::string path;
  u32 line = 0;
  bool is_wrapper = false;  // Only with Inlined::SkipWrappers.
};

class DebugInfo {
 public:
  // `file` must outlive this. It need not have any DWARF.
  explicit DebugInfo(const ElfFile& file);

  enum class Inlined : u8 { SkipSystem, SkipWrappers };

  // Where the code at `address` was written. Code that was inlined from a system header, such as
  // std::vector's, counts as its caller's. So may an allocator's wrapper.
  std::optional<SourcePosition> locate(u64 address, Inlined inlined = Inlined::SkipSystem);

 private:
  struct Scope {
    u64 first;
    u64 end;
    Dwarf_Die entry;
  };
  using Scopes = std::vector<Scope>;

  static void add_ranges(Dwarf_Die entry, Scopes& scopes);
  static void sort_scopes(Scopes& scopes);
  static std::optional<Dwarf_Die> find_scope(const Scopes& scopes, u64 address);
  const Scopes& functions_of(Dwarf_Die unit);
  std::vector<Dwarf_Die> functions_at(Dwarf_Die unit, u64 address);

  std::unique_ptr<Dwarf, int (*)(Dwarf*)> dwarf_;
  Scopes units_;  // Our own index, because Clang writes no .debug_aranges.
  std::map<Dwarf_Off, Scopes> functions_;
};

}  // namespace faultline::trace
