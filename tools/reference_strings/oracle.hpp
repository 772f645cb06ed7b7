// libCacheSim's oracleGeneral format: 24-byte little-endian records, and no header.
#pragma once

#include "tools/reference_strings/reader.hpp"

namespace faultline::reference_strings {

struct [[gnu::packed]] OracleRecord {
  u32 time;
  u64 id;
  u32 size;
  i64 next_access;  // Counted from 1, or -1.
};
static_assert(sizeof(OracleRecord) == 24);

inline constexpr std::size_t kOracleSampleBytes = 64 * sizeof(OracleRecord);

// With no magic number to go by, this asks whether the first records' next accesses are possible.
bool looks_like_oracle(std::string_view start);

std::unique_ptr<Reader> read_oracle(Input input);

}  // namespace faultline::reference_strings
