#pragma once

#include <memory>
#include <string>

#define FAULTLINE_POLICY_HOST
#include "include/faultline/policy.h"

namespace faultline::plugin {

// Whether these are the bytes of an ELF file with none of its segments cut off. The loader would crash on
// one.
bool is_whole_object(std::string_view bytes);

// A plug-in in memory, with global variables of its own.
class Library {
 public:
  // Throws std::invalid_argument if `bytes` are not a policy of a version that is supported.
  Library(const std::string& name, std::string_view bytes);

  fl_link* link = nullptr;
  decltype(&policy_evict) evict = nullptr;
  // Any of these may be null.
  decltype(&policy_init) init = nullptr;
  decltype(&policy_finish) finish = nullptr;
  decltype(&policy_miss) miss = nullptr;
  decltype(&policy_admit) admit = nullptr;
  decltype(&policy_forget) forget = nullptr;
  decltype(&policy_tick) tick = nullptr;
  decltype(&policy_touch) touch = nullptr;
  decltype(&policy_next_use) next_use = nullptr;

 private:
  void open(std::string_view bytes);
  void check_link();
  template <class Function>
  void find(Function*& function, const char* symbol, std::string_view bytes);
  [[noreturn]] void refuse(std::string_view why) const;

  std::string name_;
  std::unique_ptr<void, int (*)(void*)> handle_;
};

}  // namespace faultline::plugin
