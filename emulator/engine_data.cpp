// The engine's loads and stores.
#include <cstring>

#include "emulator/engine.hpp"

namespace faultline {

bool Cpu::Engine::on_fill(uc_engine* /*engine*/, u64 address, uc_mem_type type, uc_tlb_entry* answer,
                          void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  if (engine.window_open_) {
    *answer = {kCodeBase + (address - kCodeWindow), UC_PROT_EXEC};
    return true;
  }
  return engine.guarded([&] {
    const VirtAddr piece(address);
    if (type == UC_MEM_FETCH) return engine.fill_code(piece, *answer);
    const Access access = type == UC_MEM_WRITE ? Access::Write : Access::Read;
    return engine.watching_ ? engine.fill_watched(piece, access, *answer)
                            : engine.fill_data(piece, access, *answer);
  });
}

// Lends Unicorn a translation. It may write only if the page is dirty already, and has no translated code.
bool Cpu::Engine::fill_data(VirtAddr piece, Access access, uc_tlb_entry& answer) {
  Tlb::Entry* entry = mmu_.translate(piece.page(), access);
  if (entry == nullptr) return refuse(piece, access);
  const Pte pte = entry->pte;
  const Frame frame = entry->frame(piece.page());
  const PageId page = ram_.tag(frame).page;
  if (access == Access::Write) forget_code(page);
  const bool writable = access == Access::Write || (pte.writable && pte.dirty && !code_.find(page));

  catch_up_with_tlb();
  mmu_.tlb.lend(*entry);
  answer = {frame.value * kPageSize + piece.offset(), uc_prot(UC_PROT_READ | (writable ? UC_PROT_WRITE : 0))};
  return true;
}

// Sends every access to a page through on_watched_read() and on_watched_write(). A bad one is refused here,
// because only here is the instruction unwound exactly.
bool Cpu::Engine::fill_watched(VirtAddr piece, Access access, uc_tlb_entry& answer) {
  if (!traps_.permits(piece.page(), access)) return refuse(piece, access);
  answer = {kWatchedBase + piece.value,
            uc_prot(UC_PROT_READ | (access == Access::Write ? UC_PROT_WRITE : 0))};
  return true;
}

u64 Cpu::Engine::on_watched_read(uc_engine* /*engine*/, u64 address, unsigned size, void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  u64 value = 0;
  const u8* byte = engine.guarded([&] { return engine.watched_byte(VirtAddr(address), Access::Read); });
  if (byte != nullptr) std::memcpy(&value, byte, size);
  return value;
}

void Cpu::Engine::on_watched_write(uc_engine* /*engine*/, u64 address, unsigned size, u64 value, void* self) {
  Engine& engine = *static_cast<Engine*>(self);
  u8* byte = engine.guarded([&] {
    // A store that straddles two pages arrives a byte at a time. Unwatched, it first makes sure of the second
    // page and then goes back, and both ways must give one reference string.
    const WatchedAccess last = engine.last_watched_;
    if (size == 1 && address % kPageSize == 0 && last.wrote && last.address == address - 1 &&
        !starts_a_store(engine.code_at(last.block, last.block_size), last.bytes_stored)) {
      engine.watched_byte(VirtAddr(address), Access::Write);
      engine.watched_byte(VirtAddr(last.address), Access::Write);
    }
    return engine.watched_byte(VirtAddr(address), Access::Write);
  });
  if (byte != nullptr) std::memcpy(byte, &value, size);
  engine.last_watched_.bytes_stored += size;
}

// References an address, and tells where it is in RAM. Unicorn has split whatever would cross a page.
u8* Cpu::Engine::watched_byte(VirtAddr address, Access access) {
  const bool write = access == Access::Write;
  const bool repeat =
      VirtAddr(last_watched_.address).page() == address.page() && (last_watched_.wrote || !write);
  if (!repeat) {
    const Tlb::Entry* entry = stop_ ? nullptr : mmu_.translate(address.page(), access);
    if (entry == nullptr) {
      halt({Stop::Reason::RefusedAccess, address, access});
      last_watched_ = {};
      return nullptr;
    }
    last_watched_.frame = entry->frame(address.page());
    if (write) forget_code(ram_.tag(last_watched_.frame).page);
    last_watched_.wrote = write;
  }
  last_watched_.address = address.value;
  mmu_.numa.access(last_watched_.frame);
  return &ram_.bytes(last_watched_.frame)[address.offset()];
}

bool Cpu::Engine::refuse(VirtAddr address, Access access) {
  if (!stop_) stop_ = {Stop::Reason::RefusedAccess, address, access};
  return false;
}

// Makes Unicorn forget what the model has withdrawn. It has no way to forget less than everything.
void Cpu::Engine::catch_up_with_tlb() {
  if (synced_epoch_ == mmu_.tlb.epoch()) return;
  // A key has room for only the epoch's low bits, so blocks are forgotten before those come round again.
  constexpr unsigned kHalfKept = 63 - kEpochShift;
  if (mmu_.tlb.epoch() >> kHalfKept != synced_epoch_ >> kHalfKept) {
    for (Block& block : std::span(blocks_, kCachedBlocks)) block.key = &block == running_ ? block.key : 0;
  }
  synced_epoch_ = mmu_.tlb.epoch();
  epoch_key_ = synced_epoch_ << kEpochShift;
  uc_ctl_flush_tlb(processor.handle());
}

}  // namespace faultline
