// Observation::Complete. Every load and store comes here, as if all of memory were a device.
//
// Most of them are to a page that the MMU has translated already in this TLB epoch. Those would change
// nothing there, so they are only noted, and the kernel hears of them, in order, before it next does
// anything.
#include <cstring>

#include "emulator/engine.hpp"

namespace faultline {
namespace {

// A constant size makes each of these one move.
void copy_operand(void* destination, const void* source, unsigned size) {
  switch (size) {
    case 1:
      return (void)std::memcpy(destination, source, 1);
    case 2:
      return (void)std::memcpy(destination, source, 2);
    case 4:
      return (void)std::memcpy(destination, source, 4);
    default:
      return (void)std::memcpy(destination, source, sizeof(u64));
  }
}

}  // namespace

// A bad access is refused here, because only here is the instruction unwound exactly.
bool Cpu::Engine::fill_watched(VirtAddr piece, Access access, uc_tlb_entry& answer) {
  if (!traps_.permits(piece.page(), access)) return refuse(piece, access);
  answer = {kWatchedBase + piece.value,
            uc_prot(UC_PROT_READ | (access == Access::Write ? UC_PROT_WRITE : 0))};
  return true;
}

void Cpu::Engine::on_watched_block(uc_engine* /*engine*/, u64 pc, u32 size, void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  const VirtAddr start(pc);
  engine.stores_ = {start, size};
  const Block& block = engine.cached_block(pc);
  if (block.key == (pc | engine.epoch_key_) && engine.fuel_ >= 0 && start.offset() + size <= kPageSize &&
      engine.note_if_known(start.page(), Access::Fetch) != nullptr) [[likely]] {
    engine.fuel_ += block.cost;
    engine.running_ = &block;
  } else {
    engine.enter_block(start, size);
  }
}

u64 Cpu::Engine::on_watched_read(uc_engine* /*engine*/, u64 address, unsigned size, void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  engine.stores_.end = {};
  u64 value = 0;
  if (const u8* byte = engine.watched_byte(VirtAddr(address), Access::Read)) copy_operand(&value, byte, size);
  return value;
}

void Cpu::Engine::on_watched_write(uc_engine* /*engine*/, u64 address, unsigned size, u64 value, void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  const VirtAddr start(address);
  if (start.offset() == 0 && size == 1 && engine.stores_.end == start) engine.cross_page(start);
  if (u8* byte = engine.watched_byte(start, Access::Write)) copy_operand(byte, &value, size);
  engine.stores_.bytes += size;
  engine.stores_.end = start + size;
}

// A store that straddles two pages arrives a byte at a time. Unwatched, it first makes sure of the second
// page and then goes back, and both ways must give one reference string.
void Cpu::Engine::cross_page(VirtAddr second) {
  if (guarded([&] { return starts_a_store(code_at(stores_.block, stores_.block_size), stores_.bytes); }))
    return;
  watched_byte(second, Access::Write);
  watched_byte(second - 1, Access::Write);
}

// References an address, and tells where it is in RAM. Unicorn has split whatever would cross a page.
inline u8* Cpu::Engine::watched_byte(VirtAddr address, Access access) {
  u8* page = note_if_known(address.page(), access);
  if (page == nullptr) page = translate_watched(address, access);
  return page == nullptr ? nullptr : page + address.offset();
}

inline u8* Cpu::Engine::note_if_known(Vpn vpn, Access access) {
  const KnownPage& known = known_page(vpn, access);
  if (known.vpn != vpn || known.epoch != mmu_.tlb.epoch() || noted_ == notes_.size()) return nullptr;
  // A repeat is no news. Whether one comes is hard to predict, so it is dropped without a branch.
  const Note note{known.frame, access};
  const u64 key = u64{note.frame.value} << 8 | static_cast<u8>(access);
  notes_[noted_] = note;
  noted_ += key == std::exchange(last_noted_, key) ? 0 : 1;
  mmu_.numa.access(known.frame);
  return ram_.bytes(known.frame).data();
}

[[gnu::noinline]] u8* Cpu::Engine::translate_watched(VirtAddr address, Access access) {
  return guarded([&]() -> u8* {
    Tlb::Entry* entry = stop_ ? nullptr : mmu_.translate(address.page(), access);
    if (entry == nullptr) {
      halt({Stop::Reason::RefusedAccess, address, access});
      return nullptr;
    }
    const Frame frame = entry->frame(address.page());
    if (access == Access::Write) forget_code(ram_.tag(frame).page);
    remember(*entry, address.page(), access);
    mmu_.numa.access(frame);
    return ram_.bytes(frame).data();
  });
}

// An LRU TLB is changed by every lookup, so none of those can be spared.
void Cpu::Engine::remember(Tlb::Entry& entry, Vpn vpn, Access access) {
  if (mmu_.tlb.config().replacement == TlbReplacement::Lru) return;
  mmu_.tlb.lend(entry);
  known_page(vpn, access) = {vpn, mmu_.tlb.epoch(), entry.frame(vpn)};
}

void Cpu::Engine::report_notes() {
  last_noted_ = kNever;
  for (const Note& note : std::span(notes_).first(std::exchange(noted_, 0)))
    traps_.referenced(note.frame, note.access);
}

}  // namespace faultline
