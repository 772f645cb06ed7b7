// The one file that knows every mechanism. To remove one, delete its files and its two lines here.
#include "kernel/mechanisms/registry.hpp"

#include "kernel/mechanisms/allocation.hpp"
#include "kernel/mechanisms/compressed_pool.hpp"
#include "kernel/mechanisms/huge_pages.hpp"
#include "kernel/mechanisms/inverted_table.hpp"
#include "kernel/mechanisms/kernel_memory/kernel_memory.hpp"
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
  if (memory.kernel_pages > 0) vm.require<KernelMemory>();
  if (memory.inverted_table) vm.require<InvertedPageTable>();
  if (vm.machine.mmu.numa.nodes() > 1) vm.require<NumaHomes>();
  if (!control.hardware_bits) vm.require<SoftBits>();
  if (control.prepage > 0) vm.require<Prepager>();
  if (memory.huge_pages) vm.require<HugePages>();
  if (memory.compress_percent > 0) vm.require<CompressedPool>();
  if (control.allocates_frames()) vm.require<FrameAllocator>();
  if (control.allocation == Allocation::WorkingSet || control.trim_below) vm.require<Trimmer>();
  if (control.scanner) vm.require<Scanner>();
  if (control.modified_list) vm.require<ModifiedList>();
  if (control.load_control) vm.require<Swapper>(processes);
}

}  // namespace faultline
