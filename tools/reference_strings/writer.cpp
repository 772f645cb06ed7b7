#include "tools/reference_strings/writer.hpp"

#include <fmt/compile.h>

#include "tools/reference_strings/oracle.hpp"
#include "tools/reference_strings/recording.hpp"
#include "tools/reference_strings/stored_string.hpp"

namespace faultline::reference_strings {
namespace {

class TextWriter final : public Writer {
 public:
  TextWriter(std::unique_ptr<Output> output, Format format) : output_(std::move(output)), format_(format) {}

  void put(Reference reference, Place place) override {
    put_line(reference.page.value, place, reference.kind == Reference::Kind::Write);
    if (text_.size() >= kFlushBytes) flush();
  }

  void finish() override {
    flush();
    output_->commit();
  }

 private:
  static constexpr std::size_t kFlushBytes = std::size_t{64} << 10;

  void put_line(u64 page, Place place, bool write) {
    const char op = write ? 'W' : 'R';
    switch (format_) {
      case Format::Addresses:
        return print(FMT_COMPILE("{}\n"), place.address);
      case Format::AddressOp:
        return print(FMT_COMPILE("{:08x} {}\n"), place.address, op);
      case Format::OpAddress:
        return print(FMT_COMPILE("{} {:08X}\n"), op, place.address);
      case Format::LoadStore:
        return print(FMT_COMPILE("{} 0x{:08x}\n"), write ? 's' : 'l', place.address);
      case Format::Lackey:
        return print(FMT_COMPILE(" {} {:08x},1\n"), write ? 'S' : 'L', place.address);
      case Format::PidAddressOp:
        return print(FMT_COMPILE("{}\t{}\t{}\n"), place.process.value_or(1), place.address, op);
      default:
        return print(FMT_COMPILE("{}\n"), page);
    }
  }

  void print(const auto& pattern, auto... values) {
    fmt::format_to(fmt::appender(text_), pattern, values...);
  }

  void flush() {
    output_->write({text_.data(), text_.size()});
    text_.clear();
  }

  std::unique_ptr<Output> output_;
  Format format_;
  fmt::memory_buffer text_;
};

// Each record names the next access, so nothing can be written before the end.
class OracleWriter final : public Writer {
 public:
  explicit OracleWriter(std::unique_ptr<Output> output) : output_(std::move(output)) {}

  void put(Reference reference, Place /*place*/) override { string_.append(reference); }

  void finish() override {
    string_.seal();
    StoredString::Cursor cursor(string_);
    std::vector<Reference> references;
    std::vector<NextUse> next;
    u32 time = 0;
    for (cursor.next(references, next); !references.empty(); cursor.next(references, next)) {
      std::vector<OracleRecord> records(references.size());
      for (std::size_t i = 0; i < records.size(); ++i) {
        records[i] = {++time, references[i].page.value, 1,
                      next[i] == kNever ? -1 : static_cast<i64>(next[i] + 1)};
      }
      output_->write({reinterpret_cast<const char*>(records.data()), records.size() * sizeof(OracleRecord)});
    }
    output_->commit();
  }

 private:
  std::unique_ptr<Output> output_;
  StoredString string_;
};

class RecordingAdapter final : public Writer {
 public:
  explicit RecordingAdapter(const std::string& path) : writer_(path) {}
  void put(Reference reference, Place /*place*/) override { writer_.record(reference); }
  void finish() override { writer_.finish(); }

 private:
  RecordingWriter writer_;
};

}  // namespace

std::unique_ptr<Writer> open_writer(const std::string& path, Format format) {
  if (format == Format::Recording) return std::make_unique<RecordingAdapter>(path);
  auto output = open_output(path, path.ends_with(".gz")    ? Compression::Gzip
                                  : path.ends_with(".zst") ? Compression::Zstd
                                                           : Compression::None);
  if (format == Format::OracleGeneral) return std::make_unique<OracleWriter>(std::move(output));
  return std::make_unique<TextWriter>(std::move(output), format);
}

}  // namespace faultline::reference_strings
