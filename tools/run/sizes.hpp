#pragma once

#include "kernel/config.hpp"

namespace faultline {

// The options that are given in bytes and kept in pages. The page size may be set before or after them, as
// when a flag overrides a machine file, so each change works them all out again. Each throws
// std::invalid_argument for a value that will not do.
class Sizes {
 public:
  explicit Sizes(Config& config) : config_(config) {}

  void set_page_size(const std::string& text);
  void set_frames(const std::string& text);
  void set_memory(const std::string& text) { set(memory_, text); }
  void set_swap(const std::string& text) { set(swap_, text); }
  void set_kernel_memory(const std::string& text) { set(kernel_memory_, text); }

 private:
  void set(std::optional<std::string>& size, const std::string& text);
  void convert() const;

  Config& config_;
  std::optional<std::string> memory_;
  std::optional<std::string> swap_;
  std::optional<std::string> kernel_memory_;
  bool frames_given_ = false;
};

}  // namespace faultline
