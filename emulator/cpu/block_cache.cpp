#include "emulator/cpu/block_cache.hpp"

#include <algorithm>

namespace faultline {
namespace {

constexpr u64 kMostInstructions = 2 << 20;
// Every store to a page of code takes the slow path. After this many, translating it again is the better bet.
constexpr u32 kMostHarmlessStores = 4096;

}  // namespace

BlockCache::BlockCache(Bridge* bridge, Shared& shared, FastTlb& fast_tlb, PageSize page_size)
    : bridge_(bridge), shared_(shared), fast_tlb_(fast_tlb), page_size_(page_size) {
  clear();
}

CodePageId BlockCache::page_for(PageId id, Vpn vpn) {
  CodePageId& first = by_id_.try_emplace(id, kNoId).first->second;
  for (CodePageId page = first; page != kNoId; page = pages_[page].alias) {
    if (pages_[page].vpn == vpn) return page;
  }
  if (first == kNoId) fast_tlb_.withdraw_writes(id);
  pages_.push_back({id, vpn, first, std::make_unique<CodePage::Contents>()});
  pages_.back().contents->translated.resize(page_size_.bytes());
  return first = static_cast<CodePageId>(pages_.size() - 1);
}

bool BlockCache::forget(PageId id) {
  const auto found = by_id_.find(id);
  if (found == by_id_.end()) return false;
  for (CodePageId page = found->second; page != kNoId; page = pages_[page].alias) {
    pages_[page].contents.reset();
    fast_tlb_.close_gate(page);
  }
  by_id_.erase(found);
  return true;
}

bool BlockCache::is_spoiled_by_store(PageId id, u64 offset, u64 bytes) {
  for (CodePageId page = by_id_.at(id); page != kNoId; page = pages_[page].alias) {
    CodePage::Contents& contents = *pages_[page].contents;
    if (++contents.harmless_stores > kMostHarmlessStores) return true;
    for (u64 byte = offset; byte < offset + bytes; ++byte) {
      if (contents.translated[byte]) return true;
    }
  }
  return false;
}

BlockId BlockCache::find(CodePageId page, u64 key) const {
  const auto& blocks = pages_[page].contents->blocks;
  const auto found = blocks.find(key);
  return found == blocks.end() ? kNoId : found->second;
}

BlockId BlockCache::add(u64 key, Block block, std::span<const InstructionRecord> instructions) {
  for (VirtAddr byte = block.pc; byte < block.pc + block.bytes; ++byte)
    pages_[block.pages[page_size_.page_of(byte) - page_size_.page_of(block.pc)]]
        .contents->translated[page_size_.offset_of(byte)] = true;
  block.first_instruction = static_cast<u32>(instructions_.size());
  instructions_.insert(instructions_.end(), instructions.begin(), instructions.end());
  const BlockId id = pages_[block.pages[0]].contents->blocks[key] = next_id();
  code_starts_.push_back(reinterpret_cast<uintptr_t>(block.code));
  blocks_.push_back(block);
  return id;
}

void BlockCache::chain(BlockId from, unsigned jump, BlockId to) {
  Block& source = blocks_[from];
  bridge_patch_jump(bridge_, source.code, source.jumps[jump], blocks_[to].code);
  source.next_incoming[jump] = std::exchange(blocks_[to].first_incoming, from * kBridgeJumps + jump);
}

void BlockCache::unchain_from(BlockId to) {
  for (u32 incoming = std::exchange(blocks_[to].first_incoming, kNoId); incoming != kNoId;) {
    const Block& source = blocks_[incoming / kBridgeJumps];
    const unsigned jump = incoming % kBridgeJumps;
    bridge_patch_jump(bridge_, source.code, source.jumps[jump], source.code + source.unchained[jump]);
    incoming = source.next_incoming[jump];
  }
}

void BlockCache::remember_target(BlockId id) {
  const Block& block = blocks_[id];
  shared_.jumps[Shared::jump_index(block.pc.value)] = {block.pc.value, block.code};
}

BlockCache::Place BlockCache::locate(uintptr_t caller) const {
  const auto id =
      static_cast<BlockId>(std::ranges::lower_bound(code_starts_, caller) - code_starts_.begin() - 1);
  const InstructionRecord* records = &instructions_[blocks_[id].first_instruction];
  u32 index = 0;
  while (code_starts_[id] + records[index].code_end < caller) ++index;
  return place(blocks_[id], index);
}

VirtAddr BlockCache::pc_of(uintptr_t caller) {
  auto& recent = recent_callers_[caller % recent_callers_.size()];
  if (recent.first != caller) recent = {caller, locate(caller).instruction.pc()};
  return recent.second;
}

BlockCache::Place BlockCache::instruction(u32 number) const {
  const Block& block = *std::prev(std::ranges::upper_bound(blocks_, number, {}, &Block::first_instruction));
  return place(block, number - block.first_instruction);
}

BlockCache::Place BlockCache::place(const Block& block, u32 index) const {
  const InstructionRecord* record = &instructions_[block.first_instruction + index];
  return {block, *record, index, index + 1 < block.instructions ? record[1].pc() : block.pc + block.bytes};
}

bool BlockCache::is_nearly_full() const {
  return pages_.size() + 2 > kMostCodePages || instructions_.size() > kMostInstructions ||
         !bridge_has_room(bridge_);
}

void BlockCache::clear() {
  for (CodePageId page = 0; page < pages_.size(); ++page) fast_tlb_.close_gate(page);
  pages_.clear();
  by_id_.clear();
  blocks_.clear();
  code_starts_.clear();
  instructions_.clear();
  recent_callers_.fill({});
  shared_.jumps.fill({0, gen_way_out(bridge_)});
  bridge_discard_translations(bridge_);
}

}  // namespace faultline
