// The kernel as a library.
#include <thread>

#include "kernel/kernel.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

std::unique_ptr<Kernel> loaded_machine(u32 frames) {
  Config config;
  config.machine.frames = frames;
  config.audit = Config::Audit::Often;
  auto kernel = std::make_unique<Kernel>(config);
  kernel->start({{guest("kernel/advice"), "private_memory_parts_at_fork_even_in_swap"}, {}});
  return kernel;
}

}  // namespace

TEST_CASE("two machines in one process do not disturb each other") {
  const auto alone = loaded_machine(20), twin = loaded_machine(20), other = loaded_machine(90);
  REQUIRE(alone->run() == 0);
  int other_status = -1;
  std::thread beside([&] { other_status = other->run(); });
  CHECK(twin->run() == 0);
  beside.join();
  CHECK(other_status == 0);
  CHECK(twin->machine.clock.now() == alone->machine.clock.now());
  CHECK(twin->statistics.frame_fills == alone->statistics.frame_fills);
  CHECK(other->statistics.frame_fills < alone->statistics.frame_fills);
}

TEST_CASE("no frame and no swap slot outlives the processes") {
  const auto kernel = loaded_machine(20);
  REQUIRE(kernel->run() == 0);
  CHECK(kernel->vm.swap.peak() > 100);
  CHECK(kernel->vm.swap.used() == 0);
  for (Frame frame(0); frame.value < kernel->vm.frames.ever_used(); ++frame) {
    const Page* page = kernel->vm.frames[frame].page;
    CHECK((page == nullptr || page->file != nullptr));
  }
}

TEST_CASE("a frame that is mapped millions of times knows each mapping") {
  constexpr u64 kMappings = (1 << 22) + 2;
  const auto kernel = loaded_machine(20);
  const auto space = AddressSpace::create(kernel->vm);
  const PageRef page = kernel->vm.pager.new_anonymous_page();
  REQUIRE(kernel->vm.pager.bring_in(*page, Access::Read));
  for (u64 i = 0; i < kMappings; ++i)
    kernel->vm.frames.map(*space, space->layout.user.first + i, *page->frame, {});
  const Vpn last = space->layout.user.first + (kMappings - 1);
  space->unmap_entries({last, last + 1});
  CHECK(std::ranges::all_of(kernel->vm.frames[*page->frame].mappings,
                            [](const Mapping& m) { return m.pte->valid; }));
}

TEST_CASE("translated code can call the program's own directly") {
  const auto kernel = loaded_machine(20);
  const std::string maps = read_file("/proc/self/maps");
  const u64 buffer = std::stoull(maps.substr(maps.rfind('\n', maps.find(" rwxp ")) + 1), nullptr, 16);
  CHECK(reinterpret_cast<u64>(&loaded_machine) - buffer < u64{1} << 31);
}

}  // namespace faultline::testing
