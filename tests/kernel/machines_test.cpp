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

}  // namespace faultline::testing
