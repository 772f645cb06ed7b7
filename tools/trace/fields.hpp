// Each record's fields, in the order that they are stored. `io` is an Encoder or a Decoder.
// A change here is a new format version.
#pragma once

#include "tools/trace/codec.hpp"

namespace faultline::trace {

// A record in a block of events opens with a tag: its type, and whether the time or the thread has changed.
// An event's type is its place in the Event variant.
namespace tag {
inline constexpr u8 kTypeMask = 0x1f;
inline constexpr u8 kNewTime = 0x20;
inline constexpr u8 kNewThread = 0x40;
// From here on, a read and then a write of the page in each slot.
inline constexpr u64 kFirstSlot = 0x80;
inline constexpr u64 kLargest = kFirstSlot + 2 * kPageSlots - 1;
inline constexpr u8 kNote = 25;  // Its place in the Note variant follows.
inline constexpr u8 kStack = 26;
inline constexpr u8 kFirstReference = 27;  // One type for each Reference::Kind.
}  // namespace tag
static_assert(std::variant_size_v<Event> <= tag::kNote);
static_assert(tag::kFirstReference + static_cast<u8>(Reference::Kind::Tick) == tag::kTypeMask);

void fields(auto& io, PageRange& range) {
  io.number(range.first.value);
  io.number(range.end.value);
}

void fields(auto& io, event::Fault& fault) {
  io.choice(fault.kind, static_cast<FaultKind>(kFaultKinds - 1));
  io.choice(fault.access, Access::Fetch);
  u32 where = fault.offset * 2 + (fault.in_system_call ? 1 : 0);
  io.number(where);
  fault.offset = where / 2;
  fault.in_system_call = where % 2 != 0;
  io.distance(fault.vpn, io.previous.vpn);
  io.distance(fault.pc, io.previous.pc);
  io.distance(fault.page, io.previous.incoming);
  io.distance(fault.frame, io.previous.frame);
  io.number(fault.waited);
}

void fields(auto& io, event::Fill& fill) {
  io.distance(fill.page, io.previous.incoming);
  io.distance(fill.frame, io.previous.frame);
  io.choice(fill.source, FillSource::Compressed);
  io.number(fill.ahead);
}

void fields(auto& io, event::Evict& evict) {
  io.distance(evict.page, io.previous.outgoing);
  io.distance(evict.frame, io.previous.frame);
  io.choice(evict.by, Evictor::Trimmer);
  io.phrase(evict.why);
  io.distance(evict.hand, io.previous.hand);
}

void fields(auto& io, event::Rescue& rescue) {
  io.distance(rescue.page, io.previous.incoming);
  io.distance(rescue.frame, io.previous.frame);
}

void fields(auto& io, event::WriteBack& write) {
  io.distance(write.page, io.previous.outgoing);
  io.distance(write.frame, io.previous.frame);
  io.distance(write.slot, io.previous.slot);
}

void fields(auto& io, event::Free& free) {
  io.distance(free.page, io.previous.outgoing);
  io.distance(free.frame, io.previous.frame);
  io.distance(free.slot, io.previous.slot);
}

void fields(auto& io, event::DaemonWake& wake) { io.number(wake.free_frames); }

void fields(auto& io, event::DaemonSleep& sleep) {
  io.number(sleep.free_frames);
  io.number(sleep.freed);
}

void fields(auto& io, event::File& file) {
  io.number(file.number);
  io.text(file.host_path);
}

void fields(auto& io, event::Map& map) {
  fields(io, map.range);
  io.number(map.protection.read);
  io.number(map.protection.write);
  io.number(map.protection.execute);
  io.number(map.shared);
  io.number(map.file);
  io.number(map.file_page);
  io.text(map.name);
}

void fields(auto& io, event::Unmap& unmap) { fields(io, unmap.range); }

void fields(auto& io, event::Fork& fork) {
  io.choice(fork.kind, ForkKind::Thread);
  io.integer(fork.child);
}

void fields(auto& io, event::Exec& exec) {
  io.text(exec.path);
  io.texts(exec.arguments);
}

void fields(auto& io, event::Exit& exit) { io.integer(exit.status); }

void fields(auto& io, event::Sample& sample) {
  io.number(sample.instructions);
  io.number(sample.resident_frames);
  io.number(sample.free_frames);
  io.number(sample.swap_slots);
}

void fields(auto& io, event::Mechanism& step) {
  io.phrase(step.name);
  io.number(step.amount);
  io.distance(step.page, io.previous.outgoing);
}

void fields(auto& io, event::Notice& notice) { io.text(notice.text); }

void fields(auto& io, event::Refused& refused) {
  io.choice(refused.access, Access::Fetch);
  io.number(refused.address.value);
  io.distance(refused.pc, io.previous.pc);
  io.number(refused.handled);
}

void fields(auto& io, event::Phase& phase) {
  io.phrase(phase.name);
  io.number(phase.instructions);
}

void fields(auto& io, note::Allocate& allocate) {
  io.distance(allocate.address, io.previous.block);
  io.number(allocate.size);
  io.distance(allocate.caller, io.previous.caller);
  io.number(allocate.resizes);
}

void fields(auto& io, note::Release& release) {
  io.distance(release.address, io.previous.block);
  io.number(release.resizes);
}

void fields(auto& io, note::InAllocator& inside) { io.distance(inside.caller, io.previous.caller); }
void fields(auto& /*io*/, note::NewCode& /*code*/) {}
void fields(auto& /*io*/, note::Opening& /*opening*/) {}

void fields(auto& io, RunInfo& run) {
  io.texts(run.command);
  io.text(run.policy);
  io.number(run.frames);
  io.number(run.pageout);
  io.number(run.stacks);
  io.choice(run.references, References::Exact);
  if (io.at_end()) return;  // Version 1 has no more.
  io.number(run.page_size.shift);
  io.number(run.allocations);
  io.number(run.starts_late);
  io.number(run.has_own_root);
  io.number(run.huge_pages);
  io.number(run.fault_cost);
  io.number(run.disk_cost);
}

void fields(auto& io, CodeName& code) {
  io.number(code.place.file);
  io.number(code.place.offset);
  io.text(code.function);
  io.text(code.source);
  io.number(code.line);
  io.text(code.text);
}

void fields(auto& io, SiteName& site) {
  fields(io, static_cast<CodeName&>(site));
  io.number(site.is_wrapper);
}

void fields(auto& io, DataName& data) {
  io.number(data.place.file);
  io.number(data.place.offset);
  io.number(data.pages);
  io.text(data.name);
}

}  // namespace faultline::trace
