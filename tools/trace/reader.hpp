// Reads a trace, one block in memory at a time.
#pragma once

#include "tools/trace/blocks.hpp"

namespace faultline::trace {

// Throws trace::Error for a file that is no trace, is too new or is corrupt.
class Reader {
 public:
  explicit Reader(const std::string& path);

  const RunInfo& run() const { return run_; }

  // A trace that was cut short is read up to its last whole block. It has lost its names, so they come from
  // this machine's files, unless the run had a root of its own.
  bool is_cut_short() const { return cut_short_; }
  const Symbols& symbols() const { return symbols_; }

  // Tells `listener` every record, from the start.
  void play(Listener& listener);

 private:
  void decode_block(auto decode_record);
  void read_names();

  BlockReader blocks_;
  RunInfo run_;
  Symbols symbols_;
  bool cut_short_ = true;
};

}  // namespace faultline::trace
