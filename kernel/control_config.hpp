// The optional mechanisms that share out memory and schedule the disk. By default all are off.
#pragma once

#include <algorithm>
#include <optional>

#include "emulator/types.hpp"

namespace faultline {

// A number of frames, or a percentage of memory. More than there is means all of it.
struct FrameAmount {
  u32 number = 0;
  bool percent = false;

  explicit operator bool() const { return number > 0; }
  u32 of(u32 total) const {
    if (!percent || number == 0) return std::min(number, total);
    return std::max(1U, static_cast<u32>(u64{total} * number / 100));
  }
};

enum class Allocation : u8 { Equal, Proportional, Priority, WorkingSet, FaultFrequency };

// What Linux does beyond the textbook. Sizes are in pages, and 0 or 1 is off.
struct LinuxConfig {
  u32 fault_around = 0;
  u32 read_ahead = 0;
  u32 swap_read_ahead = 0;
  bool zero_page = false;
  bool lazy_free = false;
  std::optional<u32> swappiness;
  bool charge_tables = false;
  FrameAmount dirty_limit;
  bool warm_cache = false;
};

struct ControlConfig {
  bool local_replacement = false;
  std::optional<Allocation> allocation;
  FrameAmount min_frames;
  FrameAmount max_frames;

  // These three count a process's own instructions.
  u64 window = 2'000'000;
  u64 pff_grow = 100'000;
  std::optional<u64> pff_shrink;
  FrameAmount trim_below;
  bool load_control = false;
  Nanoseconds swap_turn = kSecond;

  FrameAmount modified_list;
  u32 write_cluster = 1;
  u32 prepage = 0;
  bool adaptive_prepage = false;
  bool hardware_bits = true;

  bool scanner = false;
  FrameAmount lotsfree;
  std::optional<u32> slowscan;  // Frames a second.
  std::optional<u32> fastscan;
  bool priority_paging = false;

  bool allocates_frames() const { return local_replacement || allocation || min_frames || max_frames; }
};

}  // namespace faultline
