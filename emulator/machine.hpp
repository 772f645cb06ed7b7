#pragma once

#include "emulator/cpu/cpu.hpp"
#include "emulator/devices/disk.hpp"

namespace faultline {

inline constexpr u64 kDefaultMemory = 256 << 20;

struct MachineConfig {
  PageSize page_size = kSmallestPage;
  u32 frames = kSmallestPage.pages_for(kDefaultMemory);
  TlbConfig tlb;
  DiskTiming disk = kSsd;
  Nanoseconds walk_cost = 32;  // Of four reads.
  NumaConfig numa;
  u64 seed = 1;
  x86::Level cpu = x86::Level::V2;
  Isa isa = kHostIsa;
  TableMode table_mode = TableMode::Usual;
};

// The hardware.
struct Machine {
  Machine(const MachineConfig& config, Traps& traps, Observation observation)
      : page_size(config.page_size),
        table_shape(config.isa, page_size, config.table_mode),
        ram(config.frames, page_size),
        disk(clock, config.disk),
        mmu(clock, ram, traps, table_shape, config.tlb, config.numa, config.walk_cost, config.seed),
        cpu(clock, ram, mmu, traps, observation, config.isa, config.cpu) {}

  const PageSize page_size;
  const TableShape table_shape;
  Clock clock;
  Ram ram;
  Disk disk;
  Mmu mmu;
  Cpu cpu;
};

}  // namespace faultline
