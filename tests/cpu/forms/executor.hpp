// A running guests/executor.c, on the host or under an emulator.
#pragma once

#include "tests/cpu/forms/machine.hpp"

namespace faultline::forms {

class Executor {
 public:
  explicit Executor(std::vector<std::string> command);
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  ~Executor();

  bool has_avx() const { return has_avx_ != 0; }

  // Gives nothing if the process dies or hangs. Another is then started.
  std::optional<std::vector<Stops>> run(const Bytes& code, std::span<const Machine> starts, bool use_avx);
  const std::string& last_words() const { return last_words_; }

  void restart();

 private:
  void start();
  void stop();
  bool send(const void* data, std::size_t bytes) const;
  bool receive(void* data, std::size_t bytes) const;

  std::vector<std::string> command_;
  int pid_ = 0, input_ = -1, output_ = -1, errors_ = -1;
  int patience_milliseconds_ = 0;
  u64 has_avx_ = 0;
  std::string last_words_;
  Bytes buffer_;
};

}  // namespace faultline::forms
