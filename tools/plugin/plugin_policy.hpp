#pragma once

#include <stdexcept>

#include "emulator/random.hpp"
#include "kernel/policy/frame_ring.hpp"
#include "kernel/policy/registry.hpp"
#include "tools/plugin/instance.hpp"

namespace faultline::plugin {

// Stands between a plug-in and its memory, so that a broken rule gets an explanation and does no harm.
class PluginPolicy final : public Policy, Host {
 public:
  PluginPolicy(const std::string& name, std::unique_ptr<Instance> instance, const PolicyContext& context);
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

  u64 call(Hook hook, u64 first = 0, u64 second = 0);
  [[noreturn]] void fail(const Violation& violation);
  u64 answer(u32 request, u64 argument) override;
  Frame held(u64 number, std::string_view did) const;
  Violation not_held(Frame frame, std::string_view did) const;

  std::string name_;
  PolicyContext context_;
  Random random_;
  policy::FrameRing held_;
  policy::FrameMap<Release> releases_;
  u64 evictions_ = 0;
  std::optional<PageId> wanted_;  // The page that a fault is waiting for.

  Hook hook_ = Hook::Init;  // The plug-in's function that was called last.
  u64 requests_ = 0;        // That it has made in this call.
  u64 most_requests_;       // A call that makes more is taken to be stuck.
  std::exception_ptr failure_;
  std::unique_ptr<Instance> instance_;
};

}  // namespace faultline::plugin
