// The files that describe a process's memory.
#include <fmt/core.h>

#include "kernel/fs/file.hpp"
#include "kernel/procfs/procfs.hpp"

namespace faultline {
namespace {

void for_each_region(const Process& process, const std::function<void(const Region&)>& visit) {
  if (!process.space) return;
  process.space->regions.for_each(kAllPages, [&](const Region& region, PageRange) { visit(region); });
}

u64 swapped_pages(const AddressSpace& space, PageRange range) {
  u64 count = 0;
  space.private_pages.for_each(range.first.value, range.end.value,
                               [&](u64, const Page& page) { count += page.slot && !page.frame ? 1 : 0; });
  return count;
}

std::string maps_line(const Region& region, PageSize page_size) {
  const auto* const file = dynamic_cast<const FileObject*>(region.object.get());
  const Protection rights = region.protection;
  const std::string fields =
      fmt::format("{:08x}-{:08x} {}{}{}{} {:08x} 00:0{} {} ", page_size.start_of(region.range.first).value,
                  page_size.start_of(region.range.end).value, rights.read ? 'r' : '-',
                  rights.write ? 'w' : '-', rights.execute ? 'x' : '-', region.shared ? 's' : 'p',
                  region.object ? region.object_page * page_size.bytes() : 0, file != nullptr ? 1 : 0,
                  file != nullptr ? file->file_number() : 0);
  std::string name;
  for (const char c : region.name) name += c == '\n' ? "\\012" : std::string(1, c);
  return name.empty() ? fields + '\n' : fmt::format("{:<73}{}\n", fields, name);
}

// The counts of smaps, in pages but for the first.
struct PageCensus {
  PageSize page_size;
  u64 proportional_bytes = 0;
  u64 resident = 0;
  std::array<std::array<u64, 2>, 2> by_shared_and_dirty{};
  u64 referenced = 0;
  u64 anonymous = 0;
  u64 swapped = 0;
  u64 locked = 0;

  void add(const AddressSpace& space, const Region& region) {
    const PageRange range = region.range;
    const FrameTable& frames = space.vm.frames;
    space.table.for_each_valid(range, [&](Vpn, const Pte& pte) {
      const FrameInfo& info = frames[pte.frame()];
      if (!info.charged) return;
      proportional_bytes += page_size.bytes() / info.mappings.size();
      ++resident;
      ++by_shared_and_dirty[info.mappings.size() > 1 ? 1 : 0][frames.dirty(pte.frame()) ? 1 : 0];
      referenced += pte.referenced;
      anonymous += info.page->file == nullptr && !region.shared ? 1 : 0;
      locked += pte.locked;
    });
    swapped += swapped_pages(space, range);
  }

  std::string text() const {
    const auto line = [&](const char* name, u64 pages) {
      return size_line(name, page_size.kibibytes(pages));
    };
    return line("Rss", resident) + size_line("Pss", proportional_bytes / 1024) +
           line("Shared_Clean", by_shared_and_dirty[1][0]) + line("Shared_Dirty", by_shared_and_dirty[1][1]) +
           line("Private_Clean", by_shared_and_dirty[0][0]) +
           line("Private_Dirty", by_shared_and_dirty[0][1]) + line("Referenced", referenced) +
           line("Anonymous", anonymous) + line("Swap", swapped) + line("Locked", locked);
  }
};

std::string region_flags(const Region& region) {
  const std::initializer_list<std::pair<bool, const char*>> flags{
      {region.protection.read, "rd "},
      {region.protection.write, "wr "},
      {region.protection.execute, "ex "},
      {region.shared, "sh "},
      {region.grows_down, "gd "},
      {region.locked, "lo "},
      {region.advice == Advice::Sequential, "sr "},
      {region.advice == Advice::Random, "rr "},
      {region.omit_on_fork, "dc "},
      {region.wipe_on_fork, "wf "}};
  std::string text = "VmFlags: ";
  for (const auto& [set, name] : flags) text += set ? name : "";
  return text + '\n';
}

// Linux shows frames and slots only to the administrator. Here they are no secret.
u64 pagemap_entry(const AddressSpace& space, Vpn vpn) {
  constexpr u64 kPresent = u64{1} << 63, kSwapped = u64{1} << 62, kNotPrivate = u64{1} << 61,
                kExclusive = u64{1} << 56;
  constexpr unsigned kSlotShift = 5;
  const Page* const own = space.private_pages.find(vpn.value);
  const Pte* const pte = space.table.find(vpn);
  if (pte == nullptr || !pte->valid)
    return own != nullptr && own->slot ? kSwapped | u64{own->slot->value} << kSlotShift : 0;
  return kPresent | pte->frame().value | (own == nullptr ? kNotPrivate : 0) |
         (space.vm.frames[pte->frame()].mappings.size() == 1 ? kExclusive : 0);
}

class PagemapFile : public SeekableFile {
 public:
  PagemapFile(NodeRef its_node, int its_flags, std::weak_ptr<AddressSpace> space)
      : SeekableFile(std::move(its_node), its_flags), space_(std::move(space)) {}

  Result<u64> read_at(Caller&, IoBuffer& buffer, u64 offset) override {
    const std::shared_ptr<AddressSpace> space = space_.lock();
    if (!space) return 0;
    if ((offset | buffer.left()) % sizeof(u64) != 0) return fail(EINVAL);
    u64 done = 0;
    for (Vpn vpn(offset / sizeof(u64)); buffer.left() > 0 && vpn < space->layout.user.end; ++vpn) {
      const Result<u64> count = buffer.put_value(pagemap_entry(*space, vpn));
      if (!count) return done_or(done, count.error());
      done += *count;
    }
    return done;
  }

 private:
  std::weak_ptr<AddressSpace> space_;
};

}  // namespace

NodeRef pagemap_node(const Process* process) {
  const auto node = std::make_shared<VirtualNode>(S_IFREG | 0400);
  node->opener = [space = std::weak_ptr(process != nullptr ? process->space : nullptr)](
                     Caller&, NodeRef self, int flags) -> Result<FileRef> {
    if (asks_to_write(flags)) return fail(EACCES);
    return std::make_shared<PagemapFile>(std::move(self), flags, space);
  };
  return node;
}

MemoryUse memory_use(const Process& process) {
  MemoryUse use;
  for_each_region(process, [&](const Region& region) {
    const AddressSpace& space = *process.space;
    const u64 size = region.range.size();
    use.size += size;
    if (region.protection.write && !region.shared) (region.grows_down ? use.stack : use.data) += size;
    if (region.protection.execute && !region.protection.write) {
      (region.name == process.program ? use.text : use.library_text) += size;
    }
    space.table.for_each_valid(region.range, [&](Vpn, const Pte& pte) {
      if (!space.vm.frames[pte.frame()].charged) return;
      const bool of_file = space.vm.frames[pte.frame()].page->file != nullptr;
      ++(of_file ? use.file : region.shared ? use.shared_memory : use.anonymous);
    });
    use.swapped += swapped_pages(space, region.range);
  });
  return use;
}

std::string maps_text(const Process& process) {
  std::string text;
  for_each_region(process,
                  [&](const Region& region) { text += maps_line(region, process.space->page_size); });
  return text;
}

std::string smaps_text(const Process& process) {
  std::string text;
  for_each_region(process, [&](const Region& region) {
    PageCensus census{process.space->page_size};
    census.add(*process.space, region);
    text += maps_line(region, process.space->page_size) +
            size_line("Size", census.page_size.kibibytes(region.range.size())) +
            size_line("KernelPageSize", census.page_size.kibibytes(1)) +
            size_line("MMUPageSize", census.page_size.kibibytes(1)) + census.text() + region_flags(region);
  });
  return text;
}

std::string smaps_rollup_text(const Process& process) {
  if (!process.space) return "";
  PageCensus census{process.space->page_size};
  for_each_region(process, [&](const Region& region) { census.add(*process.space, region); });
  return maps_line({.range = process.space->layout.user, .name = "[rollup]"}, census.page_size) +
         census.text();
}

}  // namespace faultline
