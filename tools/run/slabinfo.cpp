// --slabinfo: the kernel's own memory, when it used the most.
#include <fmt/core.h>

#include "kernel/mechanisms/kernel_memory/kernel_memory.hpp"
#include "tools/run/part.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

constexpr u64 kDefaultKernelMemory = 64 << 20;

std::string slab_table(const KernelMemory::Usage& usage, PageSize page_size) {
  constexpr std::string_view kRow = "  {:<14}{:>8}{:>8}{:>10}{:>12}{:>7}{:>9}{:>7}\n";
  std::string text = fmt::format("faultline: the kernel's memory at its peak of {}\n",
                                 format_size(usage.pages * page_size.bytes()));
  text += fmt::format(kRow, "cache", "objects", "size", "per slab", "slab pages", "full", "partial", "empty");
  for (const SlabUsage& cache : usage.caches) {
    if (cache.object_size == 0) continue;
    text += fmt::format(kRow, cache.name, cache.objects, cache.object_size, cache.objects_per_slab,
                        cache.pages_per_slab, cache.full, cache.partial, cache.empty);
  }
  text += "  free blocks:";
  for (std::size_t order = 0; order < usage.free_blocks.size(); ++order) {
    if (usage.free_blocks[order] > 0)
      text += fmt::format("  {} of {}", usage.free_blocks[order], format_size(page_size.bytes() << order));
  }
  return text + "\n";
}

class SlabinfoPart : public RunPart {
 public:
  std::vector<Option> options() override {
    return {{"--slabinfo", "", "Show the slab caches and the buddy allocator; it implies --kernel-memory",
             [this](const std::string&) { wanted_ = true; }, "Output"}};
  }

  void prepare(Config& config, const std::vector<Program>& /*programs*/) override {
    if (wanted_ && config.memory.kernel_pages == 0)
      config.memory.kernel_pages = config.machine.page_size.pages_for(kDefaultKernelMemory);
  }

  void finish(Kernel& kernel, int /*status*/) override {
    if (wanted_)
      std::fputs(
          slab_table(kernel.vm.mechanisms.find<KernelMemory>()->at_peak(), kernel.machine.page_size).c_str(),
          stderr);
  }

 private:
  bool wanted_ = false;
};

}  // namespace

std::unique_ptr<RunPart> slabinfo_part() { return std::make_unique<SlabinfoPart>(); }

}  // namespace faultline
