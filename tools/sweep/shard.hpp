// What one part of a sweep leaves when it ends: a file that `merge` needs nothing else to understand.
#pragma once

#include "tools/sweep/store.hpp"

namespace faultline::sweep {

inline constexpr std::size_t kMostShards = 1'000'000;

struct Shard {
  std::size_t index = 0;  // From 0. It has each point that leaves this remainder.
  std::size_t count = 1;
  Grid grid;
  std::string sweep;        // A hash of all that decides the whole grid's results, but the environment.
  std::string environment;  // A hash of that.
  std::map<std::size_t, Figures> by_point;
};

std::string shard_file_name(std::size_t index, std::size_t count);
bool is_shard_file_name(std::string_view name);

void write_shard(const std::string& path, const Shard& shard);
// Throws std::runtime_error, naming the file and the cause.
Shard read_shard(const std::string& path);

}  // namespace faultline::sweep
