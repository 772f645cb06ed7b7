#include "tools/strings/oracle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

namespace faultline::strings {
namespace {

OracleRecord oracle_record(std::string_view bytes, std::size_t index) {
  OracleRecord record;
  std::memcpy(&record, bytes.data() + index * sizeof record, sizeof record);
  return record;
}

class OracleReader final : public Reader {
 public:
  explicit OracleReader(Input input) : input_(std::move(input)) {}

  std::span<const Reference> next() override {
    const std::string_view bytes = input_.at_least(sizeof(OracleRecord));
    const std::size_t count = std::min(bytes.size() / sizeof(OracleRecord), kBatch);
    if (count == 0 && !bytes.empty()) {
      input_.fail(fmt::format("record {}: truncated after {} of its 24 bytes", records_ + 1, bytes.size()));
    }
    for (std::size_t i = 0; i < count; ++i) batch_[i].page = PageId(oracle_record(bytes, i).id);
    input_.consume(count * sizeof(OracleRecord));
    records_ += count;
    return {batch_.data(), count};
  }

  Format format() const override { return Format::OracleGeneral; }
  std::vector<std::string> notes() const override {
    return {"Read as libCacheSim's oracleGeneral records: each object is one page, whatever its size."};
  }

 private:
  Input input_;
  u64 records_ = 0;
  std::array<Reference, kBatch> batch_{};
};

}  // namespace

bool looks_like_oracle(std::string_view start) {
  const std::size_t count = std::min(start.size(), kOracleSampleBytes) / sizeof(OracleRecord);
  for (std::size_t i = 0; i < count; ++i) {
    const i64 next = oracle_record(start, i).next_access;
    const bool never = next == -1 || next == std::numeric_limits<i64>::max();
    if (!never && (next <= 0 || next >= i64{1} << 39)) return false;
  }
  // UTF-32 text has as many zeros, and is known by its byte-order mark.
  return count > 0 && !start.starts_with(std::string_view("\xff\xfe\0\0", 4));
}

std::unique_ptr<Reader> read_oracle(Input input) { return std::make_unique<OracleReader>(std::move(input)); }

}  // namespace faultline::strings
