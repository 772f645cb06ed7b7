#include "tools/trace/elf_file.hpp"

#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>

#define HAVE_DECL_BASENAME 1  // Or libiberty would declare another.
#include <libiberty/demangle.h>

namespace faultline::trace {

std::unique_ptr<ElfFile> ElfFile::open(const std::string& path, Reading reading) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return nullptr;
  elf_version(EV_CURRENT);
  std::unique_ptr<ElfFile> file(new ElfFile(path, reading));
  return elf_kind(file->handle()) == ELF_K_ELF ? std::move(file) : nullptr;
}

ElfFile::ElfFile(std::string path, Reading reading)
    : path_(std::move(path)),
      reading_(reading),
      descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)),
      elf_(elf_begin(descriptor_.get(), reading == Reading::Mapped ? ELF_C_READ_MMAP : ELF_C_READ, nullptr),
           elf_end) {
  GElf_Phdr segment;
  for (int index = 0; gelf_getphdr(handle(), index, &segment); ++index) {
    if (segment.p_type == PT_LOAD) segments_.push_back(segment);
  }
}

std::unique_ptr<ElfFile> ElfFile::open_debug_file() const {
  const void* id = nullptr;
  if (const ssize_t size = dwelf_elf_gnu_build_id(handle(), &id); size > 1) {
    const auto* bytes = static_cast<const u8*>(id);
    auto file = open(fmt::format("/usr/lib/debug/.build-id/{:02x}/{:02x}.debug", bytes[0],
                                 fmt::join(bytes + 1, bytes + size, "")),
                     reading_);
    if (file) return file;
  }
  GElf_Word checksum = 0;
  const char* link = dwelf_elf_gnu_debuglink(handle(), &checksum);
  if (!link) return nullptr;
  const std::string folder = path_.substr(0, path_.rfind('/') + 1);
  for (const std::string& place : {folder, folder + ".debug/", "/usr/lib/debug" + folder}) {
    auto file = open(place + link, reading_);
    std::size_t size = 0;
    const char* bytes = file ? elf_rawfile(file->handle(), &size) : nullptr;
    if (bytes && crc32_z(0, reinterpret_cast<const u8*>(bytes), size) == checksum) return file;
  }
  return nullptr;
}

std::optional<u64> ElfFile::address_of(u64 offset) const {
  for (const GElf_Phdr& segment : segments_) {
    if (offset - segment.p_offset < segment.p_filesz) return offset - segment.p_offset + segment.p_vaddr;
  }
  return std::nullopt;
}

std::optional<u64> ElfFile::offset_of(u64 address) const {
  for (const GElf_Phdr& segment : segments_) {
    if (address - segment.p_vaddr < segment.p_filesz) return address - segment.p_vaddr + segment.p_offset;
  }
  return std::nullopt;
}

// Calls visit(section, header, name).
void ElfFile::for_each_section(auto visit) const {
  std::size_t names = 0;
  if (elf_getshdrstrndx(handle(), &names) != 0) return;
  for (Elf_Scn* section = elf_nextscn(handle(), nullptr); section; section = elf_nextscn(handle(), section)) {
    GElf_Shdr header;
    const char* name = gelf_getshdr(section, &header) ? elf_strptr(handle(), names, header.sh_name) : nullptr;
    if (name) visit(section, header, std::string_view(name));
  }
}

bool ElfFile::has_section(std::string_view name) const {
  bool found = false;
  for_each_section(
      [&](Elf_Scn*, const GElf_Shdr&, std::string_view other) { found = found || other == name; });
  return found;
}

std::vector<Extent> ElfFile::sections() const {
  std::vector<Extent> loaded;
  for_each_section([&](Elf_Scn*, const GElf_Shdr& header, std::string_view name) {
    if ((header.sh_flags & (SHF_ALLOC | SHF_TLS)) == SHF_ALLOC && header.sh_size != 0) {
      loaded.push_back({header.sh_addr, header.sh_size, name});
    }
  });
  sort_extents(loaded);
  return loaded;
}

void ElfFile::add_symbols(unsigned type, std::vector<Extent>& symbols) const {
  for_each_section([&](Elf_Scn* section, const GElf_Shdr& header, std::string_view) {
    if (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM) return;
    Elf_Data* table = elf_getdata(section, nullptr);
    GElf_Sym symbol;
    for (int index = 0; gelf_getsym(table, index, &symbol); ++index) {
      if (GELF_ST_TYPE(symbol.st_info) != type || symbol.st_size == 0 || symbol.st_shndx == SHN_UNDEF)
        continue;
      const char* name = elf_strptr(handle(), header.sh_link, symbol.st_name);
      if (name && *name) symbols.push_back({symbol.st_value, symbol.st_size, name});
    }
  });
}

std::vector<Extent> ElfFile::unwind_ranges() const {
  // How compilers open a description: a 32-bit distance from here to the function, and its size.
  struct Opening {
    i32 distance;
    u32 size;
  };
  std::vector<Extent> ranges;
  const auto* identity = reinterpret_cast<const u8*>(elf_getident(handle(), nullptr));
  for_each_section([&](Elf_Scn* section, const GElf_Shdr& header, std::string_view name) {
    Elf_Data* data = name == ".eh_frame" ? elf_rawdata(section, nullptr) : nullptr;
    if (!data || !data->d_buf) return;
    Dwarf_CFI_Entry entry;
    for (Dwarf_Off at = 0; dwarf_next_cfi(identity, data, true, at, &at, &entry) == 0;) {
      Opening opening{};
      if (dwarf_cfi_cie_p(&entry) || entry.fde.end - entry.fde.start < ssize_t{sizeof opening}) continue;
      std::memcpy(&opening, entry.fde.start, sizeof opening);
      const u64 here = header.sh_addr + (entry.fde.start - static_cast<const u8*>(data->d_buf));
      ranges.push_back({here + opening.distance, opening.size, {}});
    }
  });
  sort_extents(ranges);
  return ranges;
}

void sort_extents(std::vector<Extent>& extents) {
  const auto order = [](const Extent& extent) {
    return std::tuple(extent.address, extent.name.find_first_not_of('_'), extent.name.size(), extent.name);
  };
  const auto same_place = [](const Extent& a, const Extent& b) { return a.address == b.address; };
  std::sort(extents.begin(), extents.end(), [&](const Extent& a, const Extent& b) {
    return same_place(a, b) ? order(a) < order(b) : a.address < b.address;
  });
  extents.erase(std::unique(extents.begin(), extents.end(), same_place), extents.end());
}

const Extent* find_extent(const std::vector<Extent>& extents, u64 address) {
  const auto above = std::partition_point(extents.begin(), extents.end(),
                                          [&](const Extent& extent) { return extent.address <= address; });
  return above != extents.begin() && address < above[-1].end() ? &above[-1] : nullptr;
}

std::string demangle(std::string_view symbol) {
  std::string name(symbol.substr(0, symbol.find('@')));  // A version follows the @.
  if (!is_mangled(name)) return name;
  // Rust's older symbols are also valid C++, with a hash at the end.
  std::unique_ptr<char, void (*)(void*)> plain(rust_demangle(name.substr(0, name.find(".llvm.")).c_str(), 0),
                                               std::free);
  if (!plain) plain.reset(abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr));
  return plain ? plain.get() : name;
}

}  // namespace faultline::trace
