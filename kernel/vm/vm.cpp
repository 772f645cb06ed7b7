#include "kernel/vm/vm.hpp"

#include "kernel/vm/trimming.hpp"

namespace faultline {

void Vm::tick() {
  if (config.control.needs_working_sets()) {
    sample_working_sets();
    trim_working_sets(*this);
  }
  replacement.tick();
}

void Vm::do_background_work() {
  direct_io.complete();
  daemon.run();
  scanner.run();
  modified.write_if_idle();
}

void Vm::sample_working_sets() {
  for (AddressSpace& space : spaces) {
    const bool has_run = std::exchange(space.sampled_at, space.run_time()) != space.run_time();
    if (has_run || &space == running) sample_working_set(space);
  }
}

u32 Vm::frames_to_share() const {
  const u32 kept = daemon.high_watermark() + scanner.lotsfree() + modified.limit() + compressed.frames();
  return frames.total() - std::min(kept, frames.total() - 1);
}

}  // namespace faultline
