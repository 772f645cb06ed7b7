#include "kernel/exec/elf.hpp"

#include <fmt/core.h>

#include <bit>
#include <climits>
#include <cstring>

#include "kernel/vm/user_memory.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

tl::unexpected<ExecError> malformed(std::string reason) {
  return tl::unexpected(ExecError{ENOEXEC, std::move(reason)});
}

bool read_exactly(FileObject& file, u64 offset, void* destination, u64 size) {
  return file.read(offset, {static_cast<u8*>(destination), size}).value_or(0) == size;
}

std::string machine_name(const Elf64_Ehdr& header) {
  if (const std::optional<Isa> isa = isa_of(header)) return std::string(title_of(*isa));
  switch (header.e_machine) {
    case EM_386:
    case EM_X86_64:
      return "32-bit x86";
    case EM_ARM:
    case EM_AARCH64:
      return "32-bit Arm";
    case EM_RISCV:
      return "32-bit RISC-V";
    default:
      return fmt::format("another architecture (ELF machine {})", header.e_machine);
  }
}

ExecResult<Elf64_Ehdr> read_header(const Mappable& source, Isa wanted) {
  Elf64_Ehdr header{};
  const bool whole = read_exactly(*source.file, 0, &header, sizeof header);
  if (std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
    return malformed("it is neither an ELF program nor a #! script");
  if (!whole) return malformed("it is truncated: its ELF header is incomplete");
  if (isa_of(header) != wanted) {
    return tl::unexpected(
        ExecError{.code = ENOEXEC,
                  .reason = fmt::format("{} is built for {}, and the machine is {}", source.path,
                                        machine_name(header), title_of(wanted)),
                  .is_foreign = true});
  }
  if (header.e_type != ET_EXEC && header.e_type != ET_DYN)
    return malformed("it is an ELF file, but not a program");
  if (header.e_phentsize != sizeof(Elf64_Phdr)) return malformed("its program headers have the wrong size");
  return header;
}

ExecResult<void> add_segment(ElfImage& image, const Elf64_Phdr& segment, const AddressLayout& layout) {
  const PageSize page_size = layout.page_size;
  const u64 user_end = page_size.start_of(layout.user.end).value;
  const u64 size = image.source.file->size();
  if (segment.p_filesz > 0 && (segment.p_offset > size || segment.p_filesz > size - segment.p_offset)) {
    return malformed("it is truncated: a segment lies past the end of the file");
  }
  if (segment.p_align < page_size.bytes() && page_size != kSmallestPage) {
    return malformed(
        fmt::format("{} is linked for {}-byte pages, and the machine's have {}; link it with -static "
                    "-Wl,-z,max-page-size={}",
                    image.source.path, segment.p_align, page_size.bytes(), page_size.bytes()));
  }
  if (segment.p_filesz > segment.p_memsz || segment.p_vaddr >= user_end ||
      segment.p_memsz > user_end - segment.p_vaddr ||
      (segment.p_filesz > 0 && (segment.p_vaddr - segment.p_offset) % page_size.bytes() != 0)) {
    return malformed("a segment has an impossible address or size");
  }
  const PageRange range{page_size.page_of(VirtAddr(segment.p_vaddr)),
                        Vpn(page_size.pages_for(segment.p_vaddr + segment.p_memsz))};
  if (image.segments.empty()) image.span = range;
  image.span = {std::min(image.span.first, range.first), std::max(image.span.end, range.end)};
  if (image.header.e_phoff - segment.p_offset < segment.p_filesz) {
    image.headers_address = segment.p_vaddr + (image.header.e_phoff - segment.p_offset);
  }
  if (std::has_single_bit(segment.p_align))
    image.alignment = std::max(image.alignment, segment.p_align / page_size.bytes());
  image.segments.push_back(segment);
  return {};
}

ExecResult<void> read_interpreter(ElfImage& image, const Elf64_Phdr& segment) {
  if (segment.p_filesz < 2 || segment.p_filesz > PATH_MAX)
    return malformed("its interpreter has an impossible name");
  std::string name(segment.p_filesz, '\0');
  if (!read_exactly(*image.source.file, segment.p_offset, name.data(), name.size())) {
    return malformed("it is truncated: its interpreter's name is missing");
  }
  image.interpreter = name.substr(0, name.find('\0'));
  return {};
}

// A segment is a private mapping of the file, and then zeros. Only a page that holds some of each is touched
// now.
Result<> map_segment(AddressSpace& space, const Mappable& source, const Elf64_Phdr& segment, u64 bias) {
  const PageSize page_size = space.page_size;
  const Protection protection{(segment.p_flags & PF_R) != 0, (segment.p_flags & PF_W) != 0,
                              (segment.p_flags & PF_X) != 0};
  const VirtAddr start(segment.p_vaddr + bias);
  const VirtAddr zeros = start + segment.p_filesz;
  const Vpn file_end =
      segment.p_filesz == 0 ? page_size.page_of(start) : Vpn(page_size.pages_for(zeros.value));
  const Vpn end(page_size.pages_for(start.value + segment.p_memsz));

  if (page_size.page_of(start) < file_end) {
    space.map({.range = {page_size.page_of(start), file_end},
               .protection = protection,
               .object = source.file,
               .object_page = segment.p_offset / page_size.bytes(),
               .name = source.path});
  }
  if (file_end < end) space.map({{file_end, end}, protection});
  if (segment.p_memsz == segment.p_filesz || page_size.page_of(zeros) >= file_end || !protection.write)
    return {};
  return UserMemory(space.vm.machine)
      .write_bytes(zeros, PageBuffer(page_size).zeroed().subspan(page_size.offset_of(zeros)));
}

}  // namespace

std::optional<Isa> isa_of(const Elf64_Ehdr& header) {
  if (std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_ident[EI_CLASS] != ELFCLASS64)
    return std::nullopt;
  const auto* const isa = std::ranges::find(kIsas, header.e_machine, elf_machine_of);
  return isa == kIsas.end() ? std::nullopt : std::optional(*isa);
}

PageRange mapping_area(const AddressSpace& space) {
  const AddressLayout& layout = space.layout;
  if (space.stack_limit < layout.user.end - layout.mappings.end) return layout.user;
  return layout.low_mappings;
}

ExecResult<ElfImage> ElfImage::read(Mappable source, const AddressLayout& layout, Isa isa) {
  const ExecResult<Elf64_Ehdr> header = read_header(source, isa);
  if (!header) return tl::unexpected(header.error());
  ElfImage image{std::move(source), *header};

  std::vector<Elf64_Phdr> headers(header->e_phnum);
  if (!read_exactly(*image.source.file, header->e_phoff, headers.data(),
                    headers.size() * sizeof(Elf64_Phdr))) {
    return malformed("it is truncated: its program headers are incomplete");
  }
  for (const Elf64_Phdr& segment : headers) {
    ExecResult<void> taken;
    if (segment.p_type == PT_LOAD && segment.p_memsz > 0) taken = add_segment(image, segment, layout);
    if (segment.p_type == PT_INTERP) taken = read_interpreter(image, segment);
    if (segment.p_type == PT_GNU_STACK) image.executable_stack = (segment.p_flags & PF_X) != 0;
    if (!taken) return tl::unexpected(taken.error());
  }
  if (image.segments.empty()) return malformed("it has nothing to load");
  return image;
}

Result<u64> ElfImage::map_into(AddressSpace& space, std::optional<Vpn> preferred) const {
  std::optional<Vpn> base = span.first;
  if (header.e_type == ET_DYN) {
    base = preferred ? preferred : space.regions.find_gap(span.size() + alignment - 1, mapping_area(space));
    if (base) *base += (span.first - *base) % alignment;
  }
  if (!base || *base < space.layout.user.first || *base + span.size() > space.layout.user.end)
    return fail(ENOMEM);

  const u64 bias = (*base - span.first) * space.page_size.bytes();
  for (const Elf64_Phdr& segment : segments) TRY(map_segment(space, source, segment, bias));
  return bias;
}

}  // namespace faultline
