#include "tools/run/debug/symbols.hpp"

namespace faultline::debug {
namespace {

// A C++ function goes by its name without its parameters.
std::string plain_name(std::string_view symbol) {
  const std::string name = trace::demangle(symbol);
  return name.substr(0, name.find('(', 1));
}

}  // namespace

std::string GuestSymbols::name_at(Pid pid, VirtAddr address) {
  for (const auto& [image, bias] : loaded_in(pid)) {
    if (const trace::Extent* symbol = trace::find_extent(image->symbols, address.value - bias))
      return plain_name(symbol->name);
  }
  return "";
}

std::vector<trace::Extent> GuestSymbols::find(Pid pid, std::string_view name) {
  std::vector<trace::Extent> found;
  for (const auto& [image, bias] : loaded_in(pid)) {
    for (auto [named, end] = image->by_name.equal_range(name); named != end; ++named)
      found.push_back({named->second.address + bias, named->second.size, named->second.name});
  }
  return found;
}

const GuestSymbols::Image& GuestSymbols::image(u32 file) {
  Image& image = images_[file];
  if (image.path.empty()) return image;
  image.file = trace::ElfFile::open(std::exchange(image.path, ""));
  if (!image.file) return image;
  image.file->add_symbols(STT_FUNC, image.symbols);
  image.file->add_symbols(STT_OBJECT, image.symbols);
  for (const trace::Extent& symbol : image.symbols) image.by_name.emplace(plain_name(symbol.name), symbol);
  trace::sort_extents(image.symbols);
  return image;
}

// A program or library is placed by where its code is mapped.
std::vector<GuestSymbols::Loaded> GuestSymbols::loaded_in(Pid pid) {
  std::vector<Loaded> loaded;
  const Process* process = kernel_.processes.find(pid);
  if (process == nullptr || !process->space) return loaded;
  process->space->regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
    if (!region.protection.execute || !region.object) return;
    const Image& found = image(region.object->file_number());
    if (!found.file) return;
    const u64 start_of_file = kernel_.machine.page_size.start_of(range.first).value -
                              region.object_page * kernel_.machine.page_size.bytes();
    for (const GElf_Phdr& segment : found.file->segments()) {
      if ((segment.p_flags & PF_X) != 0)
        loaded.push_back({&found, start_of_file + segment.p_offset - segment.p_vaddr});
    }
  });
  return loaded;
}

}  // namespace faultline::debug
