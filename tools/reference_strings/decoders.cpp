#include "tools/reference_strings/decoders.hpp"

#define ZLIB_CONST
#include <fmt/core.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <optional>

namespace faultline::reference_strings {
namespace {

using namespace std::string_view_literals;

// A recording is compressed already, and someone may gzip it. The limit stops a file that unpacks to itself.
constexpr int kMostWrappings = 3;

class GzipSource final : public ByteSource {
 public:
  explicit GzipSource(Input packed) : packed_(std::move(packed)) {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

  std::size_t read(std::span<char> room) override {
    stream_.next_out = reinterpret_cast<Bytef*>(room.data());
    stream_.avail_out = static_cast<uInt>(room.size());
    while (stream_.avail_out == room.size()) {
      const std::string_view bytes = packed_.at_least(1);
      if (bytes.empty() && between_members_) break;
      // Tapes and some archivers pad a file with zeros.
      if (between_members_ && bytes[0] == 0) {
        packed_.consume(std::min(bytes.find_first_not_of('\0'), bytes.size()));
        continue;
      }
      stream_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
      stream_.avail_in = static_cast<uInt>(bytes.size());
      check(inflate(&stream_, Z_NO_FLUSH));
      packed_.consume(bytes.size() - stream_.avail_in);
    }
    return room.size() - stream_.avail_out;
  }

 private:
  void check(int status) {
    if (status == Z_BUF_ERROR) packed_.fail("the gzip data is truncated");
    if (status != Z_OK && status != Z_STREAM_END) {
      packed_.fail(fmt::format("the gzip data is damaged ({})", stream_.msg ? stream_.msg : zError(status)));
    }
    between_members_ = status == Z_STREAM_END;
    if (between_members_) inflateReset(&stream_);
  }

  Input packed_;
  z_stream stream_{};
  bool between_members_ = false;
};

class ZstdSource final : public ByteSource {
 public:
  explicit ZstdSource(Input packed) : packed_(std::move(packed)) {
    if (!stream_) throw std::bad_alloc();
    // Large traces are published with `zstd --long=31`, whose window is refused by default.
    ZSTD_DCtx_setParameter(stream_.get(), ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }

  std::size_t read(std::span<char> room) override {
    ZSTD_outBuffer out{room.data(), room.size(), 0};
    while (out.pos == 0) {
      const std::string_view bytes = packed_.at_least(1);
      if (bytes.empty() && between_frames_) break;
      ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
      const std::size_t status = ZSTD_decompressStream(stream_.get(), &out, &in);
      if (ZSTD_isError(status)) {
        packed_.fail(fmt::format("the zstd data is damaged ({})", ZSTD_getErrorName(status)));
      }
      packed_.consume(in.pos);
      between_frames_ = status == 0;
      if (bytes.empty() && out.pos == 0 && !between_frames_) packed_.fail("the zstd data is truncated");
    }
    return out.pos;
  }

 private:
  Input packed_;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> stream_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  bool between_frames_ = false;
};

struct WideEncoding {
  std::size_t unit_bytes;
  bool big_endian;
};

// Every format is ASCII, so what lies beyond the first plane can only be a comment or an error: it becomes
// '?'.
class WideTextSource final : public ByteSource {
 public:
  WideTextSource(Input wide, WideEncoding encoding) : wide_(std::move(wide)), encoding_(encoding) {}

  std::size_t read(std::span<char> room) override {
    const std::size_t unit = encoding_.unit_bytes;
    const std::string_view bytes = wide_.at_least(unit);
    if (!bytes.empty() && bytes.size() < unit) wide_.fail("the text ends in the middle of a character");
    const std::size_t units = std::min(bytes.size() / unit, room.size() / 3);
    char* out = room.data();
    for (std::size_t i = 0; i < units; ++i) out = put_utf8(code_of(bytes.substr(i * unit, unit)), out);
    wide_.consume(units * unit);
    return static_cast<std::size_t>(out - room.data());
  }

 private:
  u32 code_of(std::string_view unit) const {
    u32 code = 0;
    for (std::size_t i = 0; i < unit.size(); ++i) {
      code = code << 8 | static_cast<u8>(unit[encoding_.big_endian ? i : unit.size() - 1 - i]);
    }
    return code > 0xffff || (code >= 0xd800 && code < 0xe000) ? '?' : code;
  }

  static char* put_utf8(u32 code, char* out) {
    if (code >= 0x800) *out++ = static_cast<char>(0xe0 | code >> 12);
    if (code >= 0x80)
      *out++ = static_cast<char>(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
    *out++ = static_cast<char>(code >= 0x80 ? 0x80 | (code & 0x3f) : code);
    return out;
  }

  Input wide_;
  WideEncoding encoding_;
};

// Goes by the byte-order mark or, without one, by the zeros that ASCII leaves in every other byte.
std::optional<WideEncoding> wide_encoding_of(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return WideEncoding{4, false};
  if (start.starts_with("\0\0\xfe\xff"sv)) return WideEncoding{4, true};
  if (start.starts_with("\xff\xfe")) return WideEncoding{2, false};
  if (start.starts_with("\xfe\xff")) return WideEncoding{2, true};
  if (start.size() < 2) return std::nullopt;
  const bool big_endian = start[0] == 0;
  for (std::size_t i = 0; i < start.size(); ++i) {
    if ((start[i] == 0) != (i % 2 == (big_endian ? 0 : 1))) return std::nullopt;
  }
  return WideEncoding{2, big_endian};
}

bool is_zstd(std::string_view start) {
  const bool skippable_frame =
      start.size() >= 4 && (start[0] & 0xf0) == 0x50 && start.substr(1, 3) == "\x2a\x4d\x18";
  return skippable_frame || start.starts_with("\x28\xb5\x2f\xfd");
}

template <class Source, class... Arguments>
Input through(Input inner, Arguments... arguments) {
  std::string name = inner.name();
  return Input(std::move(name), std::make_unique<Source>(std::move(inner), arguments...));
}

}  // namespace

Input decompressed(Input input) {
  for (int wrappings = 0;; ++wrappings) {
    const std::string_view start = input.at_least(6);
    if (start.starts_with("\3757zXZ") || (start.starts_with("BZh") && start.find("1A") == 4))
      input.fail("this is xz or bzip2 data, and only gzip and zstd are read: unpack it into a pipe");
    if (start.starts_with("PK\3\4") || start.starts_with("\xd0\xcf\x11\xe0"))
      input.fail("this is a zip archive or an office document: unpack it, or save it as CSV or plain text");
    const bool gzip = start.starts_with("\x1f\x8b\x08");
    if (!gzip && !is_zstd(start)) return input;
    if (wrappings == kMostWrappings)
      input.fail(fmt::format("compressed more than {} times over", kMostWrappings));
    input = gzip ? through<GzipSource>(std::move(input)) : through<ZstdSource>(std::move(input));
  }
}

Input as_utf8(Input input) {
  const auto encoding = wide_encoding_of(input.at_least(16).substr(0, 16));
  if (!encoding) return input;
  return through<WideTextSource>(std::move(input), *encoding);
}

}  // namespace faultline::reference_strings
