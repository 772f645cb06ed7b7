#pragma once

#include "emulator/cpu.hpp"
#include "emulator/disk.hpp"

namespace faultline {

struct MachineConfig {
  u32 frames = (256 << 20) / kPageSize;
  TlbConfig tlb;
  DiskTiming disk = kSsd;
  Nanoseconds walk_cost = 32;  // Of four reads.
  NumaConfig numa;
  u64 seed = 1;
  x86::Level cpu = x86::Level::V2;
};

// The hardware.
struct Machine {
  Machine(const MachineConfig& config, Traps& traps, Observation observation)
      : ram(config.frames),
        disk(clock, config.disk),
        mmu(clock, ram, traps, config.tlb, config.numa, config.walk_cost, config.seed),
        cpu(clock, ram, mmu, traps, observation, config.cpu) {}

  Clock clock;
  Ram ram;
  Disk disk;
  Mmu mmu;
  Cpu cpu;
};

}  // namespace faultline
