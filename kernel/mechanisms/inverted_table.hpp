// Gives each address space a view of one hashed table, in place of a page table of its own.
#pragma once

#include "emulator/mmu/hashed_table.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

class InvertedPageTable final : public Mechanism {
 public:
  explicit InvertedPageTable(Vm& vm) {
    vm.new_page_table = [this, &vm](u32 asid) {
      // It is made for the first process, so that a trace shows the memory that it takes.
      if (!table_)
        table_.emplace(vm.frames.total(), vm.heap->pages(), vm.heap->cache(KernelHeap::Cache::Alias));
      return std::make_unique<HashedTable::View>(asid, *table_);
    };
  }

 private:
  std::optional<HashedTable> table_;
};

}  // namespace faultline
