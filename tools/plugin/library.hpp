#pragma once

#include <csetjmp>
#include <memory>
#include <string>

#include "tools/plugin/instance.hpp"

#define FAULTLINE_POLICY_HOST
#include "include/faultline/policy.h"

namespace faultline::plugin {

// Whether these are the bytes of an ELF file with none of its segments cut off. The loader would crash on
// one.
bool is_whole_object(std::string_view bytes);

// A plug-in in C or C++, loaded into this process.
class Library final : public Instance {
 public:
  // Throws std::invalid_argument if `bytes` are not a policy of a version that is supported.
  Library(const std::string& name, std::string_view bytes);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;

  bool defines(Hook hook) const override { return functions_[static_cast<std::size_t>(hook)] != nullptr; }
  u64 call(Hook hook, u64 first, u64 second, Host& host) override;
  u64 requests_per_second() const override { return 10'000'000; }

 private:
  void open(std::string_view bytes);
  void check_link();
  void* find(const char* symbol, std::string_view bytes);
  u64 enter(Hook hook, u64 first, u64 second);
  static u64 ask(void* library, u32 request, u64 argument);
  [[noreturn]] void refuse(std::string_view why) const;

  std::string name_;
  std::unique_ptr<void, int (*)(void*)> handle_;
  fl_link* link_ = nullptr;
  std::array<void*, kHooks> functions_{};

  Host* host_ = nullptr;
  std::jmp_buf way_out_{};
  std::exception_ptr failure_;
};

}  // namespace faultline::plugin
