#include "tools/reference_strings/output.hpp"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <stdexcept>

#include "tools/support/atomic_file.hpp"

namespace faultline::reference_strings {
namespace {

using PackedBytes = std::array<char, std::size_t{64} << 10>;

class PlainOutput final : public Output {
 public:
  explicit PlainOutput(const std::string& path) : file_(path) {}
  void write(std::string_view bytes) override { file_.write(bytes); }
  void commit() override { file_.commit(); }

 private:
  AtomicFile file_;
};

class GzipOutput final : public Output {
 public:
  explicit GzipOutput(const std::string& path) : file_(path) {
    if (deflateInit2(&stream_, 6, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK)
      throw std::bad_alloc();
  }
  ~GzipOutput() override { deflateEnd(&stream_); }

  void write(std::string_view bytes) override { pack(bytes, Z_NO_FLUSH); }
  void commit() override {
    pack({}, Z_FINISH);
    file_.commit();
  }

 private:
  void pack(std::string_view bytes, int flush) {
    stream_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream_.avail_in = static_cast<uInt>(bytes.size());
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(packed_.data());
      stream_.avail_out = static_cast<uInt>(packed_.size());
      if (deflate(&stream_, flush) == Z_STREAM_ERROR)
        throw std::runtime_error("cannot compress " + file_.path());
      file_.write(packed_.data(), packed_.size() - stream_.avail_out);
    } while (stream_.avail_out == 0);
  }

  AtomicFile file_;
  z_stream stream_{};
  PackedBytes packed_{};
};

class ZstdOutput final : public Output {
 public:
  explicit ZstdOutput(const std::string& path) : file_(path) {
    if (!stream_) throw std::bad_alloc();
    ZSTD_CCtx_setParameter(stream_.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(stream_.get(), ZSTD_c_checksumFlag, 1);
  }

  void write(std::string_view bytes) override { pack(bytes, ZSTD_e_continue); }
  void commit() override {
    pack({}, ZSTD_e_end);
    file_.commit();
  }

 private:
  void pack(std::string_view bytes, ZSTD_EndDirective directive) {
    ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
    for (bool done = false; !done;) {
      ZSTD_outBuffer out{packed_.data(), packed_.size(), 0};
      const std::size_t unflushed = ZSTD_compressStream2(stream_.get(), &out, &in, directive);
      if (ZSTD_isError(unflushed)) throw std::runtime_error("cannot compress " + file_.path());
      file_.write(packed_.data(), out.pos);
      done = directive == ZSTD_e_end ? unflushed == 0 : in.pos == in.size;
    }
  }

  AtomicFile file_;
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> stream_{ZSTD_createCCtx(), ZSTD_freeCCtx};
  PackedBytes packed_{};
};

}  // namespace

std::unique_ptr<Output> open_output(const std::string& path, Compression compression) {
  if (compression == Compression::Gzip) return std::make_unique<GzipOutput>(path);
  if (compression == Compression::Zstd) return std::make_unique<ZstdOutput>(path);
  return std::make_unique<PlainOutput>(path);
}

}  // namespace faultline::reference_strings
