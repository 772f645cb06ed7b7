#include "tools/reference_strings/oracle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

namespace faultline::reference_strings {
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
    for (;;) {
      const std::string_view bytes = input_.at_least(sizeof(OracleRecord));
      const std::size_t count = std::min(bytes.size() / sizeof(OracleRecord), kBatch);
      if (count == 0 && !bytes.empty()) {
        input_.fail(fmt::format("record {}: truncated after {} of its 24 bytes", records_ + 1, bytes.size()));
      }
      std::size_t kept = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const OracleRecord record = oracle_record(bytes, i);
        batch_[kept].page = PageId(record.id);
        kept += record.size != 0 ? 1 : 0;
      }
      input_.consume(count * sizeof(OracleRecord));
      records_ += count;
      empty_records_ += count - kept;
      if (kept > 0 || count == 0) return {batch_.data(), kept};
    }
  }

  Format format() const override { return Format::OracleGeneral; }

  std::vector<std::string> notes() const override {
    std::vector<std::string> notes = {
        "Read as libCacheSim's oracleGeneral records: each object is one page, whatever its size."};
    if (empty_records_ > 0)
      notes.push_back(
          fmt::format("Records of size 0 were skipped, as libCacheSim skips them: {}.", empty_records_));
    return notes;
  }

 private:
  Input input_;
  u64 records_ = 0;
  u64 empty_records_ = 0;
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

}  // namespace faultline::reference_strings
