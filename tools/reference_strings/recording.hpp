// The exact reference string of a live run, on disk. docs/formats.md gives the bytes.
#pragma once

#include "tools/reference_strings/output.hpp"
#include "tools/reference_strings/reader.hpp"

namespace faultline::reference_strings {

// The file appears at finish(), and not at all without it. Any call may throw std::runtime_error.
class RecordingWriter final : public ReferenceSink {
 public:
  explicit RecordingWriter(const std::string& path);
  void record(Reference reference) override;
  void record_all(std::span<const Reference> references) override;
  void finish();

 private:
  void make_room(std::size_t entries);
  void put_in_full(Reference reference);
  void put_varint(u64 value);
  void flush();

  std::unique_ptr<Output> output_;
  std::vector<PageId> recent_;
  PageId last_in_full_;
  std::vector<u8> buffer_;
  std::size_t used_ = 0;
};

bool looks_like_recording(std::string_view start);
std::unique_ptr<Reader> read_recording(Input input);

// Foretells a second run from the recording at `path`, which is read at once and may then be removed.
// Ticks follow virtual time, so they differ between runs and are ignored, as are the repeats that they let
// in.
std::unique_ptr<Future> future_of(const std::string& path);

}  // namespace faultline::reference_strings
