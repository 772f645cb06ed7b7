#pragma once

#include <csetjmp>
#include <stdexcept>

#include "emulator/random.hpp"
#include "kernel/policy/frame_ring.hpp"
#include "kernel/policy/registry.hpp"
#include "tools/plugin/library.hpp"

namespace faultline::plugin {

// Stands between a plug-in and its memory, so that a broken rule gets an explanation and does no harm.
class PluginPolicy final : public Policy {
 public:
  PluginPolicy(const std::string& name, std::string_view bytes, const PolicyContext& context);
  PluginPolicy(const PluginPolicy&) = delete;
  PluginPolicy& operator=(const PluginPolicy&) = delete;
  ~PluginPolicy() override;

  void miss(PageId page) override;
  void admit(Frame frame, PageId page, NextUse next) override;
  void touch(Frame frame, NextUse next) override;
  Victim evict() override;
  void forget(Frame frame) override;
  void tick() override;

 private:
  // How a frame last left the policy.
  struct Release {
    enum class By : u8 { Nothing, Eviction, Forget } by = By::Nothing;
    u64 evictions = 0;  // That there had been by then.
  };

  template <class Body>
  void call(const char* function, Body body);
  [[noreturn]] void fail(const std::exception_ptr& failure);
  static u64 ask(void* host, u32 request, u64 argument);
  u64 answer(u32 request, u64 argument);
  Frame held(u64 number, std::string_view did) const;
  std::runtime_error not_held(Frame frame, std::string_view did) const;
  std::runtime_error mistake(std::string_view what) const;

  std::string name_;
  PolicyContext context_;
  Random random_;
  policy::FrameRing held_;
  policy::FrameMap<Release> releases_;
  u64 evictions_ = 0;
  std::optional<PageId> wanted_;  // The page that a fault is waiting for.

  const char* function_ = "";  // The plug-in's function that was called last.
  u64 requests_ = 0;           // That it has made in this call.
  std::jmp_buf way_out_;
  std::exception_ptr failure_;
  Library library_;
};

}  // namespace faultline::plugin
