// The engine's loads and stores.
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
  answer = {kRamBase + frame.value * kPageSize + piece.offset(),
            uc_prot(UC_PROT_READ | (writable ? UC_PROT_WRITE : 0))};
  return true;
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
