#include "tools/trace/symbolizer.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <fstream>
#include <functional>

#include "tools/trace/debug_info.hpp"
#include "tools/trace/wrappers.hpp"

namespace faultline::trace {
namespace {

constexpr off_t kLargestSource = 64 << 20;
constexpr std::size_t kLongestSourceLine = 160;

// The files that debugging information names.
class SourceFiles {
 public:
  explicit SourceFiles(std::string_view program) : folder_(program.substr(0, program.rfind('/') + 1)) {}

  // The line without its indentation, or nothing. A file that is not where it was compiled may have moved
  // with the program, as the installed guests' sources have.
  std::string line(const std::string& path, u32 number) {
    const auto [file, is_new] = files_.try_emplace(path);
    if (is_new) file->second = read_lines(path);
    if (is_new && file->second.empty() && path.starts_with('/'))
      file->second = read_lines(folder_ + std::string(base_name(path)));
    return number - 1 < file->second.size() ? file->second[number - 1] : "";
  }

 private:
  static std::vector<std::string> read_lines(const std::string& path) {
    struct stat status {};
    std::vector<std::string> lines;
    if (!path.starts_with('/') || stat(path.c_str(), &status) != 0) return lines;
    if (!S_ISREG(status.st_mode) || status.st_size == 0 || status.st_size > kLargestSource) return lines;
    std::ifstream file(path);
    for (std::string text; std::getline(file, text);) {
      text.erase(text.find_last_not_of(" \t\r") + 1).erase(0, text.find_first_not_of(" \t"));
      lines.push_back(text.substr(0, kLongestSourceLine));
    }
    return lines;
  }

  std::string folder_;
  std::map<std::string, std::vector<std::string>> files_;
};

}  // namespace

// One program or library, with all that is known about it.
class Image {
 public:
  Image(u32 number, std::string_view path, const ElfFile& file, PageSize page_size)
      : number_(number),
        page_size_(page_size),
        name_(base_name(path)),
        file_(file),
        debug_file_(file.open_debug_file()),
        debug_info_(debug_file_ ? *debug_file_ : file),
        sections_(file.sections()),
        functions_(symbols(STT_FUNC)),
        unwind_ranges_(file.unwind_ranges()),
        sources_(path) {}

  void name_code(u64 offset, Symbols& names) {
    const std::optional<u64> address = file_.address_of(offset);
    if (!address) return;
    const SourcePosition position = debug_info_.locate(*address).value_or(SourcePosition{});
    const Place place{number_, offset};
    names.code[place] = {place, function_at(*address, position), position.path, position.line,
                         sources_.line(position.path, position.line)};
  }

  std::optional<SiteName> name_site(u64 offset) {
    const std::optional<u64> address = file_.address_of(offset);
    if (!address) return std::nullopt;
    const SourcePosition position =
        debug_info_.locate(*address, DebugInfo::Inlined::SkipWrappers).value_or(SourcePosition{});
    const std::string function = function_at(*address, position);
    return SiteName{{{number_, offset},
                     function,
                     position.path,
                     position.line,
                     sources_.line(position.path, position.line)},
                    position.is_wrapper || is_runtime_library(name_) || is_wrapper_name(function)};
  }

  // A page goes by the variable that fills most of it, or else by its section.
  void name_data(Symbols& names) const {
    const std::vector<Extent> variables = symbols(STT_OBJECT);
    for (const GElf_Phdr& segment : file_.segments()) {
      const u64 end = segment.p_vaddr + segment.p_memsz;
      for (u64 page = segment.p_vaddr & ~(page_size_.bytes() - 1);
           page < end && page + page_size_.bytes() > page;) {
        const auto [name, pages] = name_pages(variables, page);
        const Place place{number_, page - segment.p_vaddr + segment.p_offset};
        if (pages == 0) break;
        if (!name.empty()) names.data[place] = {place, pages, demangle(name)};
        page += pages * page_size_.bytes();
      }
    }
  }

 private:
  struct Run {
    std::string_view name;
    u64 pages;
  };

  std::vector<Extent> symbols(unsigned type) const {
    std::vector<Extent> found;
    file_.add_symbols(type, found);
    if (debug_file_) debug_file_->add_symbols(type, found);
    sort_extents(found);
    return found;
  }

  // The best name there is: DWARF's, a symbol, or the file and the address where the function starts.
  std::string function_at(u64 address, const SourcePosition& position) const {
    const Extent* symbol = find_extent(functions_, address);
    // DWARF gives a static C++ function no scope or parameters, and its symbol does.
    const bool symbol_says_more = symbol && !position.inlined && is_mangled(symbol->name);
    if (!position.function.empty() && !symbol_says_more) return position.function;
    if (symbol) return demangle(symbol->name);
    const Extent* section = find_extent(sections_, address);
    if (section && section->name != ".text") return fmt::format("{} {}", name_, section->name);
    const Extent* range = find_extent(unwind_ranges_, address);
    return fmt::format("{}+{:#x}", name_, range ? range->address : address);
  }

  static std::span<const Extent> ending_after(const std::vector<Extent>& extents, u64 address) {
    auto first = std::partition_point(extents.begin(), extents.end(),
                                      [&](const Extent& extent) { return extent.address <= address; });
    if (find_extent(extents, address)) --first;
    return {first, extents.end()};
  }

  // Of the extents that have at least `least` bytes of the page, the one with most.
  const Extent* largest_in(std::span<const Extent> extents, u64 page, u64 least) const {
    const Extent* largest = nullptr;
    for (const Extent& extent : extents) {
      if (extent.address >= page + page_size_.bytes()) break;
      const u64 bytes = std::min(extent.end(), page + page_size_.bytes()) - std::max(extent.address, page);
      if (bytes < least) continue;
      largest = &extent;
      least = bytes + 1;
    }
    return largest;
  }

  // The name of `page`, and how many pages from there on are sure to share it. None, past the last section.
  Run name_pages(const std::vector<Extent>& all_variables, u64 page) const {
    const auto variables = ending_after(all_variables, page);
    const auto sections = ending_after(sections_, page);
    const auto pages_before = [&](u64 end) {
      return std::max<u64>(1, (std::max(end, page) - page) / page_size_.bytes());
    };
    if (const Extent* variable = largest_in(variables, page, page_size_.bytes() / 2 + 1)) {
      return {variable->name, pages_before(variable->end())};
    }
    if (const Extent* section = largest_in(sections, page, 1)) {
      const u64 next_variable = variables.empty() ? kNever : variables.front().address;
      return {section->name, pages_before(std::min(section->end(), next_variable))};
    }
    return {{}, sections.empty() ? 0 : pages_before(sections.front().address)};
  }

  u32 number_;
  PageSize page_size_;
  std::string name_;
  const ElfFile& file_;
  std::unique_ptr<ElfFile> debug_file_;
  DebugInfo debug_info_;
  std::vector<Extent> sections_;
  std::vector<Extent> functions_;
  std::vector<Extent> unwind_ranges_;
  SourceFiles sources_;
};

struct Wrappers::File {
  std::unique_ptr<ElfFile> elf;
  std::optional<Image> image;
};

Wrappers::Wrappers(const Layout& layout) : layout_(layout) {}
Wrappers::~Wrappers() = default;

Wrappers::Role Wrappers::look_up(Place place) {
  const std::string path(place.is_in_file() ? layout_.path_of(place.file) : "");
  if (is_runtime_library(base_name(path))) return Role::Library;
  std::unique_ptr<File>& file = files_[place.is_in_file() ? place.file : 0];
  if (!file) {
    file = std::make_unique<File>();
    file->elf = ElfFile::open(path);
    if (file->elf) file->image.emplace(place.file, path, *file->elf, layout_.page_size());
  }
  const std::optional<SiteName> name = file->image ? file->image->name_site(place.offset) : std::nullopt;
  if (!name) return Role::Site;
  if (name->is_wrapper)
    return ends_like_allocator(bare_name(name->function)) ? Role::Allocator : Role::Library;
  return name->function.find("+0x") == std::string::npos ? Role::Site : Role::Nameless;
}

void Symbolizer::on_event(const Moment& moment, const Event& event) {
  if (const auto* fault = std::get_if<event::Fault>(&event)) return on_fault(moment.pid, fault->pc);
  if (const auto* refused = std::get_if<event::Refused>(&event)) return on_fault(moment.pid, refused->pc);
  for (const VirtAddr caller : callers_) note(moment.pid, caller, sites_);
  callers_.clear();
  layout_.apply(moment, event);
  ++layout_changes_;
}

void Symbolizer::on_note(const Moment& moment, const Note& told) {
  if (const auto* allocate = std::get_if<note::Allocate>(&told)) note(moment.pid, allocate->caller, sites_);
  if (const auto* inside = std::get_if<note::InAllocator>(&told)) note(moment.pid, inside->caller, sites_);
  if (!std::holds_alternative<note::NewCode>(told)) return;
  layout_.start_epoch(moment.pid);
  ++layout_changes_;
}

void Symbolizer::add_place(Pid pid, VirtAddr address, Wanted& wanted) {
  if (const Place place = layout_.place_of(pid, address); place.file != 0) wanted.places.insert(place);
}

std::vector<Place> Symbolizer::generated_places() const {
  std::vector<Place> generated;
  for (const Wanted* wanted : {&code_, &sites_})
    std::ranges::copy_if(wanted->places, std::back_inserter(generated), std::not_fn(&Place::is_in_file));
  return generated;
}

Symbols Symbolizer::resolve() const {
  struct Offsets {
    std::vector<u64> code;
    std::vector<u64> sites;
  };
  std::map<u32, Offsets> by_file;
  for (const Place& place : code_.places) by_file[place.file].code.push_back(place.offset);
  for (const Place& place : sites_.places) by_file[place.file].sites.push_back(place.offset);
  Symbols names{.page_size = layout_.page_size()};
  for (const auto& [number, offsets] : by_file) {
    if (number >= kGeneratedCode) break;
    const std::string path(layout_.path_of(number));
    const std::unique_ptr<ElfFile> file = ElfFile::open(path, ElfFile::Reading::Mapped);  // No guest is left.
    if (!file) continue;
    Image image(number, path, *file, names.page_size);
    for (const u64 offset : offsets.code) image.name_code(offset, names);
    for (const u64 offset : offsets.sites) {
      if (const std::optional<SiteName> site = image.name_site(offset)) names.sites[site->place] = *site;
    }
    image.name_data(names);
  }
  return names;
}

}  // namespace faultline::trace
