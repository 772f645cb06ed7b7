#include "tools/run/debug/views.hpp"

#include <fmt/format.h>

#include "emulator/mmu/radix_table.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::debug {
namespace {

std::string rights_of(Protection may) {
  return {may.read ? 'r' : '-', may.write ? 'w' : '-', may.execute ? 'x' : '-'};
}

std::string bits_of(bool referenced, bool dirty) { return {referenced ? 'R' : '-', dirty ? 'D' : '-'}; }

std::string entry_in_words(const Pte& pte) {
  return fmt::format("frame {:<5} {} {}{}", pte.frame().value,
                     rights_of({pte.no_access == 0, pte.writable != 0, pte.executable != 0}),
                     bits_of(pte.referenced, pte.dirty), pte.huge ? " huge" : "");
}

std::string region_in_words(const Region& region, PageSize page_size) {
  return fmt::format("{:#x}-{:#x} {} {} {}", page_size.start_of(region.range.first).value,
                     page_size.start_of(region.range.end).value, rights_of(region.protection),
                     region.shared ? "shared" : "private", region.name.empty() ? "anonymous" : region.name);
}

std::string_view state_in_words(FrameState state) {
  switch (state) {
    case FrameState::Empty:
      return "empty";
    case FrameState::Pooled:
      return "pooled";
    case FrameState::Parked:
      return "modified";
    case FrameState::Active:
      return "active";
    case FrameState::Pinned:
      return "pinned";
    case FrameState::Stranded:
      return "stranded";
    case FrameState::Store:
      return "compressed";
    case FrameState::Kernel:
      return "page table";
    default:
      return "in hand";
  }
}

std::string user_of(Kernel& kernel, u32 asid) {
  for (const auto& [pid, process] : kernel.processes.all()) {
    if (process.space && process.space->table.asid() == asid) return fmt::format("process {}", pid);
  }
  return "no process";
}

// Names pages by where processes have them, whether or not they are mapped.
class PageNames {
 public:
  explicit PageNames(Kernel& kernel) {
    for (const auto& [pid, process] : kernel.processes.all()) {
      if (process.space) add(pid, *process.space);
    }
  }

  std::string of(const Page* page) const {
    if (page == nullptr) return "nothing";
    if (const auto found = names_.find(page->id); found != names_.end())
      return join(found->second.places, ", ");
    return page->file != nullptr ? fmt::format("page {} of a cached file", file_index_of(page->id))
                                 : "a page that no process has";
  }

  std::map<SwapSlot, const Page*> by_slot() const {
    std::map<SwapSlot, const Page*> pages;
    for (const auto& [id, named] : names_) {
      if (named.page->slot) pages[*named.page->slot] = named.page;
    }
    return pages;
  }

 private:
  struct Named {
    const Page* page;
    Lines places;
  };

  void add(Pid pid, const AddressSpace& space) {
    const auto note = [&](Vpn vpn, const Page& page) {
      names_.try_emplace(page.id, Named{&page, {}})
          .first->second.places.push_back(fmt::format("page {:#x} of process {}", vpn.value, pid));
    };
    space.private_pages.for_each(0, kNever, [&](u64 number, Page& page) { note(Vpn(number), page); });
    space.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
      if (!region.object) return;
      const u64 first = region.object_index(range.first);
      region.object->pages().for_each(first, first + range.size(), [&](u64 index, Page& page) {
        const Vpn vpn = range.first + (index - first);
        if (space.private_pages.find(vpn.value) == nullptr) note(vpn, page);
      });
    });
  }

  std::map<PageId, Named> names_;
};

std::string frame_in_words(const Vm& vm, const PageNames& names, Frame frame) {
  const FrameInfo& info = vm.frames[frame];
  return fmt::format(
      "frame {:<5} {:10} {} {}{}", frame.value, state_in_words(info.state),
      info.page == nullptr ? "  " : bits_of(vm.frames.referenced(frame), vm.frames.dirty(frame)),
      names.of(info.page), vm.replacement.hand() == frame ? "  <- the hand" : "");
}

std::string whereabouts(const Vm& vm, const Region& region, const Page* page) {
  if (page != nullptr && page->frame) {
    return fmt::format("in frame {} ({})", page->frame->value, state_in_words(vm.frames[*page->frame].state));
  }
  if (page != nullptr && page->slot) return fmt::format("in swap slot {}", page->slot->value);
  if (page != nullptr && vm.pager.store_of(*page) != nullptr) return "in the compressed pool";
  const bool in_file =
      page != nullptr ? page->file != nullptr : region.object && region.object->file_number() != 0;
  return in_file ? "only in its file" : "in no frame and no swap slot";
}

std::string path_to(const PageTable& table, const TableShape& shape, Vpn vpn) {
  if (dynamic_cast<const RadixTable*>(&table) == nullptr) return "hashed";
  std::string path;
  for (unsigned level = shape.levels; level-- > 0;) path += fmt::format("[{}]", shape.index(level, vpn));
  return path;
}

}  // namespace

Lines show_processes(Kernel& kernel) {
  Lines lines;
  for (const auto& [pid, process] : kernel.processes.all()) {
    lines.push_back(fmt::format(
        "process {} ({}): {}", pid, process.name,
        !process.space ? "has ended"
                       : fmt::format("{} pages mapped, {} major and {} minor faults", process.space->resident,
                                     process.usage.major_faults, process.usage.minor_faults)));
  }
  return lines;
}

Lines show_regions(const AddressSpace& space) {
  Lines lines;
  space.regions.for_each(kAllPages, [&](const Region& region, PageRange) {
    lines.push_back(region_in_words(region, space.page_size));
  });
  return lines;
}

Lines show_page_table(const AddressSpace& space, PageRange range) {
  Lines lines{""};
  space.table.for_each_valid(range, [&](Vpn vpn, const Pte& pte) {
    lines.push_back(fmt::format("page {:<#11x} {}", vpn.value, entry_in_words(pte)));
  });
  lines[0] = fmt::format("{} valid entries", lines.size() - 1);
  return lines;
}

Lines show_translation(Kernel& kernel, const AddressSpace& space, VirtAddr address) {
  const Vpn vpn = space.page_size.page_of(address);
  if (vpn >= kernel.machine.table_shape.end())
    return {"the address has more bits than the page table translates"};
  const Region* region = space.regions.find(vpn);
  const Pte* pte = space.table.find(vpn);
  const bool valid = pte != nullptr && pte->valid;
  std::string cached = "miss";
  kernel.machine.mmu.tlb.for_each([&](const Tlb::Entry& entry) {
    if (entry.asid == space.table.asid() && vpn - entry.vpn < entry.pages)
      cached = "hit, " + entry_in_words(entry.pte);
  });
  Lines lines{fmt::format("address     {:#x} is page {:#x}, offset {:#x}", address.value, vpn.value,
                          space.page_size.offset_of(address)),
              "region      " + (region != nullptr ? region_in_words(*region, space.page_size) : "none"),
              "TLB         " + cached,
              fmt::format("page table  {}: {}", path_to(space.table, kernel.machine.table_shape, vpn),
                          valid ? entry_in_words(*pte) : "not valid, so an access faults")};
  if (region != nullptr)
    lines.push_back("page        " + whereabouts(kernel.vm, *region, space.existing_page(*region, vpn)));
  if (valid)
    lines.push_back(fmt::format("physical    {:#x}", pte->frame().value * space.page_size.bytes() +
                                                         space.page_size.offset_of(address)));
  return lines;
}

Lines show_bytes(const AddressSpace& space, VirtAddr address) {
  std::array<u8, 16> bytes{};
  if (!space.peek(address, bytes)) return {"nothing is mapped there"};
  return {fmt::format("{:#x}: {:02x}", address.value, fmt::join(bytes, " "))};
}

Lines show_tlb(Kernel& kernel) {
  const Mmu& mmu = kernel.machine.mmu;
  Lines lines{""};
  mmu.tlb.for_each([&](const Tlb::Entry& entry) {
    lines.push_back(fmt::format("page {:<#11x} {} {}", entry.vpn.value, entry_in_words(entry.pte),
                                user_of(kernel, entry.asid)));
  });
  lines[0] = fmt::format("{} of {} entries in use, {} misses so far", lines.size() - 1,
                         mmu.tlb.config().entries, format_count(mmu.misses()));
  return lines;
}

Lines show_frames(Kernel& kernel) {
  const FrameTable& frames = kernel.vm.frames;
  const PageNames names(kernel);
  Lines lines{fmt::format("{} frames: {} in use, {} pooled, {} empty", frames.total(),
                          frames.total() - frames.free_count(), frames.pooled_count(), frames.empty_count())};
  for (Frame frame(0); frame.value < frames.ever_used(); ++frame)
    lines.push_back(frame_in_words(kernel.vm, names, frame));
  return lines;
}

Lines show_frame(Kernel& kernel, Frame frame) {
  if (frame.value >= kernel.vm.frames.ever_used())
    return {fmt::format("frame {} has never been used", frame.value)};
  Lines lines{frame_in_words(kernel.vm, PageNames(kernel), frame)};
  for (const Mapping& mapping : kernel.vm.frames[frame].mappings) {
    lines.push_back(fmt::format("  {} in {}, at page {:#x}", mapping.pte->writable ? "writable" : "read-only",
                                user_of(kernel, mapping.space->table.asid()), mapping.vpn.value));
  }
  return lines;
}

Lines show_pool(Kernel& kernel) {
  const Vm& vm = kernel.vm;
  const PageNames names(kernel);
  Lines lines{
      fmt::format("{} frames free: {} empty, and {} pooled, oldest first; the watermarks are {} and {}",
                  vm.frames.free_count(), vm.frames.empty_count(), vm.frames.pooled_count(),
                  vm.daemon.low_watermark(), vm.daemon.high_watermark())};
  for (const Frame frame : vm.frames.pool()) lines.push_back(frame_in_words(vm, names, frame));
  return lines;
}

Lines show_swap(Kernel& kernel) {
  const PageNames names(kernel);
  Lines lines{fmt::format("{} of {} slots in use", format_count(kernel.vm.swap.used()),
                          format_count(kernel.vm.swap.capacity()))};
  for (const auto& [slot, page] : names.by_slot()) {
    lines.push_back(fmt::format("slot {:<5} {}{}", slot.value, names.of(page),
                                page->frame ? fmt::format(" (also in frame {})", page->frame->value) : ""));
  }
  return lines;
}

}  // namespace faultline::debug
