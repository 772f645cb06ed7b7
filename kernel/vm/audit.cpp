#include "kernel/vm/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstring>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

class Auditor {
 public:
  explicit Auditor(Vm& vm) : vm_(vm) {}

  u64 run() {
    for (AddressSpace& space : vm_.spaces) {
      spaces_[space.table.asid()] = &space;
      count_owners(space);
    }
    for (const auto& mechanism : vm_.mechanisms.all) {
      if (const Page* held = mechanism->held_page()) ++owners_[held];
    }
    for (AddressSpace& space : vm_.spaces) check_page_table(space);
    check_frames();
    check_pages();
    check_tlb();
    return checks_;
  }

 private:
  template <class... Values>
  void must(bool holds, fmt::format_string<Values...> otherwise, Values&&... values) {
    ++checks_;
    if (!holds) [[unlikely]] {
      throw BrokenInvariant(fmt::format(otherwise, std::forward<Values>(values)...));
    }
  }

  void count_owners(const AddressSpace& space) {
    space.private_pages.for_each(0, kNever, [&](u64 number, Page& page) {
      const Region* region = space.regions.find(Vpn(number));
      must(region != nullptr && !region->shared, "page {:#x} is private, but its region is shared or gone",
           number);
      ++owners_[&page];
    });
  }

  void check_page_table(AddressSpace& space) {
    u64 valid = 0;
    space.table.for_each_valid(kAllPages, [&](Vpn vpn, Pte& pte) {
      ++entries_;
      valid += vm_.frames[pte.frame()].charged ? 1 : 0;
      check_entry(space, vpn, pte);
    });
    must(valid == space.resident, "a page table has {} valid entries, but counts {}", valid, space.resident);
  }

  void check_entry(const AddressSpace& space, Vpn vpn, const Pte& pte) {
    const u64 number = vpn.value;
    const u32 frame = pte.frame().value;
    const Region* region = space.regions.find(vpn);
    must(region != nullptr, "page {:#x} is mapped outside any region", number);
    const Page* page = space.existing_page(*region, vpn);
    must(page != nullptr && page->frame == pte.frame(),
         "page {:#x} is mapped to frame {}, which does not hold it", number, frame);

    const auto& mappings = vm_.frames[pte.frame()].mappings;
    must(pte.mapping_index < mappings.size() && mappings[pte.mapping_index].pte == &pte,
         "page {:#x} is missing from the reverse map of frame {}", number, frame);
    must((pte.no_access || region->protection.allows(Access::Read)) &&
             (!pte.writable || region->protection.write) && (!pte.executable || region->protection.execute),
         "page {:#x} has a right that its region lacks", number);
    must(!pte.no_access || !region->protection.allows(Access::Read),
         "page {:#x} refuses a read that its region allows", number);
    must(pte.locked == region->locked && (!pte.locked || vm_.frames[pte.frame()].pins > 0),
         "page {:#x} must pin its frame if its region is locked, and only then", number);
    if (!pte.writable || region->shared) return;
    must(page->file == nullptr, "frame {} belongs to a file, yet is writable through the private page {:#x}",
         frame, number);
    must(owners_.at(page) == 1, "frame {} is writable at page {:#x} while {} address spaces share it", frame,
         number, owners_.at(page));
  }

  void check_frames() {
    std::array<u64, static_cast<std::size_t>(FrameState::InHand) + 1> in_state{};
    u64 mappings = 0;
    for (Frame frame(0); frame.value < vm_.frames.ever_used(); ++frame) {
      ++in_state[static_cast<std::size_t>(vm_.frames[frame].state)];
      mappings += vm_.frames[frame].mappings.size();
      check_frame(frame, vm_.frames[frame]);
    }
    const auto count = [&](FrameState state) { return in_state[static_cast<std::size_t>(state)]; };
    must(mappings == entries_, "the reverse maps list {} entries, but the page tables have {}", mappings,
         entries_);
    must(count(FrameState::Empty) + vm_.frames.total() - vm_.frames.ever_used() == vm_.frames.empty_count(),
         "the empty frames are miscounted");
    must(count(FrameState::Pooled) == vm_.frames.pooled_count(), "the pooled frames are miscounted");
    must(count(FrameState::Active) == vm_.replacement.candidates(), "the policy's frames are miscounted");
    must(count(FrameState::Parked) == vm_.frames.parked_count(), "the parked frames are miscounted");
    for (const auto& mechanism : vm_.mechanisms.all) mechanism->audit();
  }

  void check_frame(Frame frame, const FrameInfo& info) {
    const u32 number = frame.value;
    must(info.state != FrameState::InHand, "frame {} is lost: neither free nor known to the policy", number);
    must((info.pins > 0) == (info.state == FrameState::Pinned), "frame {} has {} pins, against its state",
         number, info.pins);
    must((info.page == nullptr) == (info.state == FrameState::Empty || info.state == FrameState::Store ||
                                    info.state == FrameState::Kernel),
         "frame {} is empty and holds a page, or neither", number);
    const bool free = info.state == FrameState::Empty || info.state == FrameState::Pooled;
    must(!free || info.mappings.empty(), "frame {} is free, but still mapped", number);
    if (info.state == FrameState::Parked)
      must(info.mappings.empty(), "frame {} is parked, but still mapped", number);
    if (info.page == nullptr) return;

    must(info.page->frame == frame, "frame {} holds a page that does not know it", number);
    must(vm_.machine.ram.tag(frame).page == info.page->id, "frame {} is tagged with another page", number);
    must(!free || !vm_.frames.dirty(frame), "frame {} is in the free pool, but dirty", number);
    if (info.page->file == nullptr && !info.disposable && !vm_.frames.dirty(frame))
      check_clean(frame, *info.page);
  }

  // A clean page will be dropped without a write, so its bytes must be somewhere else too.
  void check_clean(Frame frame, const Page& page) {
    static constexpr std::array<u8, kLargestPage.bytes()> kZeros{};
    const u8* backing = page.slot ? vm_.swap.read(*page.slot).data() : kZeros.data();
    checks_ += kComparisonCost;
    must(std::memcmp(vm_.machine.ram.bytes(frame).data(), backing, vm_.machine.page_size.bytes()) == 0,
         "frame {} is marked clean, but differs from its {}: a write would be lost", frame.value,
         page.slot ? "swap slot" : "zeros");
  }

  void check_pages() {
    slot_taken_.assign(vm_.swap.peak(), false);
    for (const SwapSlot slot : vm_.swap.released()) take_slot(slot);
    for (const auto& [page, owners] : owners_) {
      must(page->use_count() == owners, "a page's reference count is {}, but {} address spaces hold it",
           page->use_count(), owners);
      check_page(*page);
    }
    u64 anonymous = owners_.size();
    for (const AnonymousObject& object : vm_.anonymous_objects) {
      anonymous += object.pages().size();
      object.pages().for_each(0, kNever, [&](u64, Page& page) { check_page(page); });
    }
    must(anonymous == vm_.pager.anonymous_pages(), "{} anonymous pages exist, but only {} are held",
         vm_.pager.anonymous_pages(), anonymous);
    const auto leaked = std::ranges::find(slot_taken_, false);
    must(leaked == slot_taken_.end(), "swap slot {} is leaked: not free, and no page's",
         leaked - slot_taken_.begin());
  }

  void check_page(const Page& page) {
    must(!page.frame || vm_.frames[*page.frame].page == &page, "a page claims frame {}, which holds another",
         page.frame.value_or(Frame()).value);
    if (page.slot) take_slot(*page.slot);
  }

  void take_slot(SwapSlot slot) {
    must(slot.value < slot_taken_.size() && !slot_taken_[slot.value],
         "swap slot {} has two holders, or is also free", slot.value);
    slot_taken_[slot.value] = true;
  }

  void check_tlb() {
    checks_ += vm_.machine.mmu.tlb.config().entries / 16;
    vm_.machine.mmu.tlb.for_each([&](const Tlb::Entry& entry) {
      const u64 number = entry.vpn.value;
      const auto space = spaces_.find(entry.asid);
      const Pte* pte = space == spaces_.end() ? nullptr : space->second->table.find(entry.vpn);
      must(pte != nullptr && pte->valid && pte->huge == entry.pte.huge && pte->frame() == entry.pte.frame(),
           "the TLB still maps page {:#x} to frame {}: an invalidation is missing", number,
           entry.pte.frame().value);
      must(!pte->no_access && pte->writable >= entry.pte.writable && pte->executable >= entry.pte.executable,
           "the TLB has a right to page {:#x} that the page table has withdrawn: an invalidation is missing",
           number);
      must(pte->referenced, "page {:#x} is in the TLB, but its reference bit is clear", number);
      must(pte->dirty >= entry.pte.dirty, "the TLB has page {:#x} as dirty, but its dirty bit is clear",
           number);
    });
  }

  static constexpr u64 kComparisonCost = 32;

  Vm& vm_;
  boost::unordered_flat_map<u32, AddressSpace*> spaces_;
  boost::unordered_flat_map<const Page*, u32> owners_;
  std::vector<bool> slot_taken_;
  u64 entries_ = 0;
  u64 checks_ = 0;
};

}  // namespace

u64 audit(Vm& vm) { return Auditor(vm).run(); }

void audit_leaks(Vm& vm) {
  audit(vm);
  if (!vm.spaces.empty() || vm.pager.anonymous_pages() > 0) {
    throw BrokenInvariant(fmt::format("{} address spaces and {} anonymous pages outlive every process",
                                      vm.spaces.size(), vm.pager.anonymous_pages()));
  }
}

}  // namespace faultline
