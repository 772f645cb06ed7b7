// This follows each of a student's files, and makes today's steps of its functions. THIS_IS_x names the file.
#pragma once

namespace faultline {

struct OldSteps {
  static Vm& vm() { return format1::old_vm(); }

  static TlbEntry* look_up(Vpn vpn, Access access) {
    Mmu& mmu = vm().machine.mmu;
    mmu.table_ = mmu.table();
    return mmu.look_up(vpn, access);
  }
  static PageTable::Walk descend(const RadixTable& tree, Vpn vpn) { return RadixTable(&tree).descend(vpn); }
  static u32 slots_in_file() { return vm().swap.in_file_; }
  static Result<Frame> allocate_frame() { return vm().pager.allocate_frame(); }
  static Frame recycle_oldest_pooled() { return vm().pager.recycle_oldest_pooled(); }
  static Result<FillSource> fill(const Page& page, Frame frame) { return vm().pager.fill(page, frame); }
  static void page_out(Frame frame, paging::Eviction how) { vm().pager.page_out(frame, how.by, how.why); }
  static void unmap_everywhere(Frame frame) { vm().pager.unmap_everywhere(frame); }

  template <class T>
  static std::optional<T> optional(const Result<T>& result) {
    return result ? std::optional(*result) : std::nullopt;
  }

  static paging::Load* choose(Load* (*chooser)(std::span<Load>, u64), std::span<paging::Load> loads,
                              u64 frames) {
    std::vector<Load> old;
    for (const auto& load : loads)
      old.push_back({load.working_set, load.nice, load.suspended, load.since, load.space});
    const Load* chosen = chooser(old, frames);
    for (std::size_t i = 0; i < old.size(); ++i)
      loads[i] = {old[i].working_set, old[i].nice, old[i].suspended, old[i].since, old[i].space};
    return chosen == nullptr ? nullptr : &loads[chosen - old.data()];
  }
};

#if defined THIS_IS_mmu
TlbEntry* paging::look_up(Mmu&, Vpn vpn, Access access) { return OldSteps::look_up(vpn, access); }

#elif defined THIS_IS_radix_table
paging::Walk paging::descend(const RadixTable& tree, Vpn vpn) {
  const auto [pte, reads] = OldSteps::descend(tree, vpn);
  return {pte, reads};
}
Pte& paging::insert_entry(RadixTable& tree, Vpn vpn, Pte pte) { return RadixTable(&tree).insert(vpn, pte); }

#elif defined THIS_IS_fault
paging::Permit paging::check_access(AddressSpace& space, Vpn vpn, Access access) {
  const auto region = faultline::check_access(space, vpn, access);
  if (region) return **region;
  // It was handle_fault() that acted on a refusal.
  const auto served = faultline::handle_fault(space, vpn, access);
  if (served) throw std::logic_error("handle_fault() served a fault that check_access() refuses");
  return served.error();
}
paging::Outcome paging::serve_fault(const paging::Fault& fault) {
  const auto served = faultline::handle_fault(fault.space, fault.vpn, fault.access);
  return served ? Outcome(served->kind, *served->page) : Outcome(served.error());
}

#elif defined THIS_IS_cow
void paging::share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  faultline::share_pages(parent, child, range);
}
bool paging::is_sole_owner(const Page& page) { return faultline::is_sole_owner(page); }
paging::Outcome paging::copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  const Result<Page*> copy = faultline::copy_on_write(space, vpn, original);
  if (!copy) return copy.error().code == ENOMEM ? Refusal::OutOfMemory : Refusal::Unreadable;
  if (*copy == nullptr) throw std::logic_error("copy_on_write() gave no page");
  return {FaultKind::Cow, **copy};
}

#elif defined THIS_IS_swap
std::optional<SwapSlot> paging::allocate_slot(Slots) {
  const std::optional<SwapSlot> slot = OldSteps::vm().swap.allocate();
  if (slot && slot->value >= OldSteps::slots_in_file())
    throw std::logic_error("SwapSpace::allocate() gave a slot past the end of the swap file");
  return slot;
}
void paging::release_slot(Slots, SwapSlot slot) { OldSteps::vm().swap.release(slot); }

#elif defined THIS_IS_eviction
void paging::unmap_everywhere(Vm&, Frame frame) { OldSteps::unmap_everywhere(frame); }
bool paging::write_back(Vm&, Frame frame) { return OldSteps::vm().pager.write_back(frame); }
void paging::page_out(Vm&, Frame frame, Eviction eviction) { OldSteps::page_out(frame, eviction); }

#elif defined THIS_IS_pager
std::optional<Frame> paging::allocate_frame(Vm&) { return OldSteps::optional(OldSteps::allocate_frame()); }
Frame paging::recycle_oldest_pooled(Vm&) { return OldSteps::recycle_oldest_pooled(); }
bool paging::rescue(Vm&, Page& page) { return OldSteps::vm().pager.rescue_if_free(page); }
std::optional<FillSource> paging::page_in(Vm&, Page& page, Frame frame) {
  return OldSteps::optional(OldSteps::fill(page, frame));
}

#elif defined THIS_IS_pageout
bool paging::daemon_has_work(const Vm&) { return OldSteps::vm().daemon.has_work(); }
void paging::run_daemon(Vm&) { OldSteps::vm().daemon.run(); }

#elif defined THIS_IS_working_set
// Clearing a frame's bit, in the middle of a sample, calls this for a set that is open already.
void paging::note_use(WorkingSet& set, Vpn vpn, u64 now) {
  WorkingSet::open.contains(&set) ? WorkingSet::open[&set]->note_use(vpn, now)
                                  : WorkingSet(&set).note_use(vpn, now);
}
void paging::update_working_set(AddressSpace& space, WorkingSet& set) {
  WorkingSet copy(&set);
  sample_working_set(space);
}

#elif defined THIS_IS_load_control
paging::Load* paging::choose_to_suspend(std::span<Load> loads, u64 frames) {
  return OldSteps::choose(faultline::choose_to_suspend, loads, frames);
}
paging::Load* paging::choose_to_resume(std::span<Load> loads, u64 frames) {
  return OldSteps::choose(faultline::choose_to_resume, loads, frames);
}
#endif

}  // namespace faultline
