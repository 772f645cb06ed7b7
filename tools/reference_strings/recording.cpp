// A read or a write of a page that was seen lately takes two bytes, which name its slot in a table that
// writer and reader keep alike. The same page always gives the same bytes, so zstd folds a loop to nothing.
#include "tools/reference_strings/recording.hpp"
#include "tools/support/bytes.hpp"

#include <fmt/core.h>

#include <array>

namespace faultline::reference_strings {
namespace {

constexpr std::string_view kRecordingMagic =
    "\x89"
    "FLREFS\n";
constexpr char kRecordingVersion = 1;

constexpr std::size_t kRecentSlots = std::size_t{1} << 14;
constexpr u8 kInFull = 0x80;  // Plus the kind. A first byte below this starts a slot.
constexpr u8 kEndMark = 0xff;
constexpr std::size_t kLongestEntry = 11;
constexpr std::size_t kEncodedBytes = std::size_t{128} << 10;

// Neighbouring pages get neighbouring slots, and each file starts somewhere else.
constexpr std::size_t slot_of(PageId page) {
  return (page.value + (page.value >> 36) * 10125) % kRecentSlots;
}

class RecordingReader final : public Reader {
 public:
  explicit RecordingReader(Input input) : input_(std::move(input)) {
    const std::string_view header = input_.at_least(kRecordingMagic.size() + 1);
    if (!looks_like_recording(header)) input_.fail("not a recording made by 'faultline run --references'");
    const char version = header[kRecordingMagic.size()];
    if (version != kRecordingVersion) {
      input_.fail(fmt::format("a recording of version {}, and this faultline reads version {}",
                              static_cast<u8>(version), static_cast<u8>(kRecordingVersion)));
    }
    input_.consume(kRecordingMagic.size() + 1);
  }

  std::span<const Reference> next() override {
    if (ended_) return {};
    const std::string_view bytes = input_.at_least(kBatch * kLongestEntry);
    const u8* const start = reinterpret_cast<const u8*>(bytes.data());
    const u8* const end = start + bytes.size();
    const u8* at = start;
    std::size_t count = 0;
    for (; count < kBatch && at < end && *at != kEndMark; ++count) {
      if (*at < kInFull) [[likely]] {
        batch_[count] = {recent_[(at[0] >> 1) << 8 | at[1]], static_cast<Reference::Kind>(at[0] & 1)};
        at += 2;
      } else {
        batch_[count] = take_in_full(at, count);
      }
    }
    if (at > end || (count < kBatch && at == end)) damaged(count, "the recording is truncated");
    input_.consume(static_cast<std::size_t>(at - start));
    if (count < kBatch) take_end_mark(count);
    entries_ += count;
    return {batch_.data(), count};
  }

  Format format() const override { return Format::Recording; }
  bool has_page_numbers() const override { return false; }
  std::vector<std::string> notes() const override {
    return {"Read as a recording, in which repeated references to one page count once."};
  }

 private:
  // May read past the window into its padding, which next() then sees as truncation.
  Reference take_in_full(const u8*& at, std::size_t index) {
    const auto kind = static_cast<Reference::Kind>(*at++ - kInFull);
    if (kind > Reference::Kind::Tick) damaged(index, "an unknown kind of entry");
    if (kind == Reference::Kind::Tick) return {PageId(), kind};
    u64 code = 0;
    for (unsigned shift = 0;; shift += 7) {
      if (shift >= 64) damaged(index, "a page id of more than 64 bits");
      code |= u64{*at & 0x7fU} << shift;
      if (*at++ < 0x80) break;
    }
    last_in_full_ += unzigzag(code);
    recent_[slot_of(last_in_full_)] = last_in_full_;
    return {last_in_full_, kind};
  }

  // Reading on to the end also has zstd verify its checksum.
  void take_end_mark(std::size_t index) {
    input_.consume(1);
    if (!input_.at_least(1).empty()) damaged(index, "data after the end of the recording");
    ended_ = true;
  }

  [[noreturn]] void damaged(std::size_t index, std::string_view cause) const {
    input_.fail(fmt::format("entry {}: {}", entries_ + index + 1, cause));
  }

  Input input_;
  std::array<PageId, kRecentSlots> recent_{};
  PageId last_in_full_;
  std::array<Reference, kBatch> batch_{};
  u64 entries_ = 0;
  bool ended_ = false;
};

}  // namespace

RecordingWriter::RecordingWriter(const std::string& path)
    : output_(open_output(path, Compression::Zstd)),
      recent_(kRecentSlots),
      buffer_(kEncodedBytes + kLongestEntry) {
  output_->write(std::string(kRecordingMagic) + kRecordingVersion);
}

void RecordingWriter::record(Reference reference) {
  if (is_access(reference.kind)) return record_all({&reference, 1});
  make_room(1);
  put_in_full(reference);
}

void RecordingWriter::record_all(std::span<const Reference> references) {
  make_room(references.size());
  const PageId* const recent = recent_.data();
  u8* next = buffer_.data() + used_;
  for (const Reference reference : references) {
    const std::size_t slot = slot_of(reference.page);
    if (recent[slot] == reference.page) [[likely]] {
      *next++ = static_cast<u8>((slot >> 8) << 1 | static_cast<u8>(reference.kind));
      *next++ = static_cast<u8>(slot);
    } else {
      used_ = next - buffer_.data();
      put_in_full(reference);
      next = buffer_.data() + used_;
    }
  }
  used_ = next - buffer_.data();
}

void RecordingWriter::make_room(std::size_t entries) {
  if (used_ >= kEncodedBytes) flush();
  buffer_.resize(std::max(buffer_.size(), kEncodedBytes + entries * kLongestEntry));
}

void RecordingWriter::put_in_full(Reference reference) {
  buffer_[used_++] = kInFull + static_cast<u8>(reference.kind);
  if (reference.kind == Reference::Kind::Tick) return;
  put_varint(zigzag(reference.page - last_in_full_));
  last_in_full_ = recent_[slot_of(reference.page)] = reference.page;
}

void RecordingWriter::put_varint(u64 value) {
  for (; value >= 0x80; value >>= 7) buffer_[used_++] = static_cast<u8>(value | 0x80);
  buffer_[used_++] = static_cast<u8>(value);
}

// Empties the buffer first, so that a caller who goes on after a full disk cannot overrun it.
void RecordingWriter::flush() {
  const std::string_view bytes(reinterpret_cast<const char*>(buffer_.data()), used_);
  used_ = 0;
  output_->write(bytes);
}

void RecordingWriter::finish() {
  buffer_[used_++] = kEndMark;
  flush();
  output_->commit();
}

bool looks_like_recording(std::string_view start) {
  return start.size() > kRecordingMagic.size() && start.starts_with(kRecordingMagic);
}

std::unique_ptr<Reader> read_recording(Input input) {
  return std::make_unique<RecordingReader>(std::move(input));
}

}  // namespace faultline::reference_strings
