#include "tools/report/view.hpp"

#include <utility>

namespace faultline::report {

void View::on_event(const Moment& moment, const Event& event) {
  selector_.follow(moment, event);
  sites_.apply(moment, event, callers_);
  if (heap_ && selector_.has_present()) heap_->consider_peak();
  if (heap_) heap_->apply(moment, event);
  Seen seen{moment,
            event,
            callers_,
            selector_.has_present() && selector_.has_process(moment.pid),
            {.page_size = sites_.page_size()}};
  if (const auto* fault = std::get_if<event::Fault>(&event)) {
    seen.code = sites_.code_at(moment.pid, fault->pc);
    if (!seen.callers.empty()) pass_over_built_ins(seen);
    seen.sites.code = &sites_.code(seen.code);
    seen.sites.data = &sites_.data(seen.data = sites_.data_at(moment.pid, fault->vpn));
    if (const std::optional<u32> site = allocation_of(moment.pid, *fault))
      seen.sites.allocation = &sites_.allocation(seen.allocation = *site);
  } else if (const auto* refused = std::get_if<event::Refused>(&event)) {
    seen.sites.code = &sites_.code(seen.code = sites_.code_at(moment.pid, refused->pc));
  }
  see(seen);
  callers_.clear();
}

void View::on_note(const Moment& moment, const trace::Note& note) {
  using namespace trace::note;
  std::visit(Overloaded{
                 [&](const Allocate& allocate) {
                   if (!heap_) return;
                   const auto share = !selector_.has_process(moment.pid) ? Heap::Share::Known
                                      : selector_.has_present()          ? Heap::Share::Counted
                                                                         : Heap::Share::Held;
                   heap_->allocate(moment, allocate, sites_.allocation_at(moment.pid, allocate.caller),
                                   share);
                   if (selector_.has_present()) heap_->consider_peak();
                 },
                 [&](const Release& release) {
                   if (heap_) heap_->release(moment, release);
                 },
                 [&](const InAllocator& inside) { allocator_called_by_ = inside.caller; },
                 [&](const NewCode&) { sites_.start_epoch(moment.pid); },
                 [&](const Opening&) { selector_.open(); },
             },
             note);
}

// V8 does a script's loads and stores in built-in functions until it has optimised the script. Their faults
// are those of the script's function. The interpreter's own frame stands for a function that has no name.
void View::pass_over_built_ins(Seen& seen) {
  u32 site = seen.code;
  std::size_t depth = 0;
  for (; sites_.code(site).function.starts_with("Builtins_"); ++depth) {
    if (depth == seen.callers.size() || sites_.code(site).function == "Builtins_InterpreterEntryTrampoline")
      return;
    site = sites_.code_at(seen.moment.pid, seen.callers[depth]);
  }
  if (sites_.code(site).module != kGeneratedModule) return;
  seen.code = site;
  seen.callers = seen.callers.subspan(depth);
}

// A small block's page is first touched by the allocator, which writes beside the block before it returns. So
// the faults within an allocator, but for those on its code and the stack, belong to the call.
std::optional<u32> View::allocation_of(Pid pid, const event::Fault& fault) {
  const std::optional<VirtAddr> caller = std::exchange(allocator_called_by_, std::nullopt);
  if (!heap_) return std::nullopt;
  const std::optional<u32> site = heap_->site_at(pid, sites_.page_size().start_of(fault.vpn) + fault.offset);
  if (site || !caller || !sites_.may_be_heap(pid, fault.vpn)) return site;
  return sites_.allocation_at(pid, *caller);
}

}  // namespace faultline::report
