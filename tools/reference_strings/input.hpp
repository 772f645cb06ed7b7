// Bytes from a file or a pipe, a window at a time, whatever they were compressed with.
#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "emulator/types.hpp"

namespace faultline::reference_strings {

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  // Fills the start of `room` and gives the number of bytes, which is 0 only at the end.
  virtual std::size_t read(std::span<char> room) = 0;
};

class Input {
 public:
  // This many bytes after the window can be loaded, so a parser may look at a whole vector at once.
  static constexpr std::size_t kPadding = 64;

  Input(std::string name, std::unique_ptr<ByteSource> source);

  // Opens a file, or standard input for "-", and undoes gzip and zstd.
  static Input open(const std::string& path);
  // The same for bytes that are at hand. `name` is what errors call them.
  static Input of(std::string name, std::string bytes);
  // The same, with nothing undone.
  static Input raw(std::string name, std::string bytes);

  const std::string& name() const { return name_; }
  std::string_view window() const { return {buffer_.data() + begin_, end_ - begin_}; }
  void consume(std::size_t bytes) { begin_ += bytes; }

  // Lengthens the window, which may move. False at the end of the input.
  bool extend();
  // Extends the window until it has `bytes` or the input ends.
  std::string_view at_least(std::size_t bytes);

  // Throws std::runtime_error with the input's name before `cause`.
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

}  // namespace faultline::reference_strings
