#pragma once

#include <elf.h>

#include <vector>

#include "kernel/fs/file_system.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

// Why a program cannot run: an errno for a guest, and words for the user.
struct ExecError {
  int code;
  std::string reason;
  bool is_foreign = false;  // It is built for another architecture.
};

template <class T>
using ExecResult = tl::expected<T, ExecError>;

// Nothing unless it heads a file for a machine that some build of the emulator has.
std::optional<Isa> isa_of(const Elf64_Ehdr& header);

// Where mappings go when the program leaves that to the kernel. As on Linux, a stack that may grow very large
// moves them to the lower part of the address space.
PageRange mapping_area(const AddressSpace& space);

// A program whose headers have been checked.
struct ElfImage {
  static ExecResult<ElfImage> read(Mappable source, const AddressLayout& layout, Isa isa);

  // Maps the segments, without reading them. Gives what was added to their addresses.
  // A position-independent image goes at `preferred`, or with none, wherever there is room.
  Result<u64> map_into(AddressSpace& space, std::optional<Vpn> preferred) const;

  Mappable source;
  Elf64_Ehdr header;
  std::vector<Elf64_Phdr> segments;
  PageRange span;
  u64 alignment = 1;  // In pages.
  u64 headers_address = 0;
  std::string interpreter;
  bool executable_stack = false;
};

}  // namespace faultline
