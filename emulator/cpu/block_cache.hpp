#pragma once

#include <memory>

#include "emulator/cpu/fast_tlb.hpp"

namespace faultline {

// A run of instructions that has been translated. It is entered only at its first, and counted as a whole.
struct Block {
  VirtAddr pc;
  const u8* code = nullptr;
  u16 body = 0;  // Where its code goes on after checking its gates and fuel.
  u16 bytes = 0;
  u16 instructions = 0;
  u16 data_accesses = 0;
  u32 first_instruction = 0;
  std::array<CodePageId, 2> pages{kNoId, kNoId};

  std::array<u16, kBridgeJumps> jumps{};
  std::array<u16, kBridgeJumps> unchained{};
  // The direct jumps that are chained to a block form a list. Each is named by its block's id and its number.
  u32 first_incoming = kNoId;
  std::array<u32, kBridgeJumps> next_incoming{};
};

// What is needed to abandon an instruction.
struct InstructionRecord {
  u16 code_end;         // An offset into its block's code.
  u16 accesses_before;  // By the block's earlier instructions.
  std::array<u64, kBridgeUnwindingWords> unwinding;

  VirtAddr pc() const { return VirtAddr(unwinding[0]); }
};

// The translated blocks. They are filed under the identity of their page, not its frame, so they outlive its
// eviction and serve every process that maps it at the same address.
class BlockCache {
 public:
  // A page at one address. It dies when its code changes, and its gate then never opens again.
  struct CodePage {
    struct Contents {
      boost::unordered_flat_map<u64, BlockId> blocks;
      std::vector<bool> translated;  // For each byte.
      u32 harmless_stores = 0;
    };
    PageId id;
    Vpn vpn;
    CodePageId alias = kNoId;            // The same page at another address.
    std::unique_ptr<Contents> contents;  // Null once it is dead.

    bool is(PageId page, Vpn place) const { return contents != nullptr && id == page && vpn == place; }
  };

  BlockCache(Bridge* bridge, Shared& shared, FastTlb& fast_tlb, PageSize page_size);

  // Makes one if there is none.
  CodePageId page_for(PageId id, Vpn vpn);
  const CodePage& page(CodePageId page) const { return pages_[page]; }
  bool has_code(PageId id) const { return by_id_.contains(id); }
  // Returns false if the page had no code.
  bool forget(PageId id);
  // Whether a store is reason to forget the page: it changes code, or the page seems to hold only data now.
  bool is_spoiled_by_store(PageId id, u64 offset, u64 bytes);

  // `key` tells apart the blocks of a page.
  BlockId find(CodePageId page, u64 key) const;
  BlockId next_id() const { return static_cast<BlockId>(blocks_.size()); }
  BlockId add(u64 key, Block block, std::span<const InstructionRecord> instructions);
  const Block& operator[](BlockId id) const { return blocks_[id]; }

  void chain(BlockId from, unsigned jump, BlockId to);
  void unchain_from(BlockId to);
  void remember_target(BlockId id);

  // The instruction whose code made a call that returns to `caller`.
  struct Place {
    const Block& block;
    const InstructionRecord& instruction;
    u32 index;
    VirtAddr next_pc;
  };
  Place locate(uintptr_t caller) const;
  VirtAddr pc_of(uintptr_t caller);
  // Instructions are numbered through all blocks, in the order of their translation.
  Place instruction(u32 number) const;
  u64 instruction_count() const { return instructions_.size(); }

  u64 code_bytes() const { return blocks_.empty() ? 0 : code_starts_.back() - code_starts_.front(); }
  bool is_nearly_full() const;
  void clear();

 private:
  Place place(const Block& block, u32 index) const;

  Bridge* bridge_;
  Shared& shared_;
  FastTlb& fast_tlb_;
  const PageSize page_size_;
  std::vector<CodePage> pages_;
  boost::unordered_flat_map<PageId, CodePageId> by_id_;
  std::vector<Block> blocks_;
  std::vector<uintptr_t> code_starts_;  // Of each block, and so in order. Apart, it is quicker to search.
  std::vector<InstructionRecord> instructions_;
  std::array<std::pair<uintptr_t, VirtAddr>, 251> recent_callers_;  // A few instructions take most faults.
};

}  // namespace faultline
