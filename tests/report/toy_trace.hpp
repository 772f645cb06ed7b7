// Traces of a run simple enough to work out on paper.
#pragma once

#include <string>

#include "emulator/types.hpp"

namespace faultline::testing {

// `walk` (toy.c:7) writes each page of `grid` in turn, several times over, under FIFO. Then a child's
// `peek` reads one page of the heap. Each fault takes a microsecond, and a read from swap 100 more.
struct ToyRun {
  u32 frames = 3;
  u64 pages = 5;
  u64 passes = 4;
  std::string walk = "walk";
  std::string grid = "grid";
  std::string argument = "fast";

  std::string write(const std::string& path) const;
};

}  // namespace faultline::testing
