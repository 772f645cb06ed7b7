// Finds the first instructions of chosen functions, in whichever files a run's processes execute.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <set>

#include "tools/trace/elf_file.hpp"
#include "tools/trace/layout.hpp"

namespace faultline::trace {

class FunctionTags {
 public:
  // Gives a symbol's tag, or 0. The tags of symbols that share an address are combined by `merge`.
  using Choose = std::function<u32(std::string_view symbol)>;
  using Merge = std::function<u32(u32, u32)>;

  FunctionTags(Layout& layout, Choose choose, Merge merge)
      : layout_(layout), choose_(std::move(choose)), merge_(std::move(merge)) {}

  // The tag of the function that starts at `pc`, or 0.
  u32 at(Pid pid, VirtAddr pc) {
    const Place place = layout_.place_of(pid, pc);
    if (!place.is_in_file()) return 0;
    if (read_.insert(place.file).second) read(place.file);
    const auto tag = tags_.find(place);
    return tag == tags_.end() ? 0 : tag->second;
  }

 private:
  void read(u32 number) {
    const std::unique_ptr<ElfFile> file = ElfFile::open(std::string(layout_.path_of(number)));
    if (!file) return;
    const std::unique_ptr<ElfFile> debug_file = file->open_debug_file();
    std::vector<Extent> functions;
    file->add_symbols(STT_FUNC, functions);
    if (debug_file) debug_file->add_symbols(STT_FUNC, functions);
    for (const Extent& function : functions) {
      const u32 tag = choose_(function.name.substr(0, function.name.find('@')));
      const std::optional<u64> offset = tag == 0 ? std::nullopt : file->offset_of(function.address);
      if (!offset) continue;
      const auto [entry, is_new] = tags_.try_emplace({number, *offset}, tag);
      if (!is_new) entry->second = merge_(entry->second, tag);
    }
  }

  Layout& layout_;
  Choose choose_;
  Merge merge_;
  std::set<u32> read_;
  boost::unordered_flat_map<Place, u32> tags_;
};

}  // namespace faultline::trace
