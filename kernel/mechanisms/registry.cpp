// The one file that knows every mechanism. To remove one, delete its files and its two lines here.
#include "kernel/mechanisms/registry.hpp"

#include "kernel/mechanisms/allocation.hpp"
#include "kernel/mechanisms/compressed_pool.hpp"
#include "kernel/mechanisms/huge_pages.hpp"
#include "kernel/mechanisms/inverted_table.hpp"
#include "kernel/mechanisms/kernel_memory/kernel_memory.hpp"
#include "kernel/mechanisms/linux/dirty_cache.hpp"
#include "kernel/mechanisms/linux/fault_around.hpp"
#include "kernel/mechanisms/linux/file_read_ahead.hpp"
#include "kernel/mechanisms/linux/lazy_free.hpp"
#include "kernel/mechanisms/linux/split_lru.hpp"
#include "kernel/mechanisms/linux/swap_read_ahead.hpp"
#include "kernel/mechanisms/linux/table_charge.hpp"
#include "kernel/mechanisms/linux/warm_cache.hpp"
#include "kernel/mechanisms/linux/zero_page.hpp"
#include "kernel/mechanisms/load_control/swapper.hpp"
#include "kernel/mechanisms/modified_list.hpp"
#include "kernel/mechanisms/numa.hpp"
#include "kernel/mechanisms/prepaging.hpp"
#include "kernel/mechanisms/scanner.hpp"
#include "kernel/mechanisms/soft_bits.hpp"
#include "kernel/mechanisms/trimming.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

// At each seam, mechanisms are called in this order.
void attach_mechanisms(Vm& vm, [[maybe_unused]] Processes& processes) {
  const MemoryConfig& memory = vm.config.memory;
  const ControlConfig& control = vm.config.control;
  const LinuxConfig& as_linux = vm.config.as_linux;
  if (memory.kernel_pages > 0) vm.require<KernelMemory>();
  if (memory.inverted_table) vm.require<InvertedPageTable>();
  if (vm.machine.mmu.numa.nodes() > 1) vm.require<NumaHomes>();
  if (!control.hardware_bits) vm.require<SoftBits>();
  if (control.prepage > 0) vm.require<Prepager>();
  if (as_linux.charge_tables) vm.require<TableCharge>();
  if (memory.huge_pages != HugePageMode::Never && !memory.inverted_table) vm.require<HugePages>();
  if (as_linux.zero_page) vm.require<ZeroPage>();
  if (as_linux.fault_around > 1) vm.require<FaultAround>();
  if (as_linux.warm_cache) vm.require<WarmCache>();
  if (as_linux.read_ahead > 1) vm.require<FileReadAhead>();
  if (as_linux.swap_read_ahead > 1) vm.require<SwapReadAhead>();
  if (as_linux.lazy_free) vm.require<LazyFree>();
  if (as_linux.dirty_limit) vm.require<DirtyCache>();
  if (as_linux.swappiness && memory.policy.name == "active-inactive" && !control.allocates_frames())
    vm.require<SplitLru>();
  if (memory.compress_percent > 0) vm.require<CompressedPool>();
  if (control.allocates_frames()) vm.require<FrameAllocator>();
  if (control.allocation == Allocation::WorkingSet || control.trim_below) vm.require<Trimmer>();
  if (control.scanner) vm.require<Scanner>();
  if (control.modified_list) vm.require<ModifiedList>();
  if (control.load_control) vm.require<Swapper>(processes);
}

}  // namespace faultline
