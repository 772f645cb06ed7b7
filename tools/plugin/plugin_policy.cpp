#include "tools/plugin/plugin_policy.hpp"

#include <fmt/core.h>

#include "tools/plugin/library.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::plugin {
namespace {

constexpr u64 kRequestsPerFrame = 1000;

}  // namespace

PluginPolicy::PluginPolicy(const std::string& name, std::unique_ptr<Instance> instance,
                           const PolicyContext& context)
    : name_(escape_terminal(name)),
      context_(context),
      random_(context.seed),
      most_requests_(instance->requests_per_second() + kRequestsPerFrame * context.frames),
      instance_(std::move(instance)) {
  call(Hook::Init);
}

PluginPolicy::~PluginPolicy() {
  held_ = {};  // The memory that has their bits may be gone already.
  try {
    if (!failure_) call(Hook::Finish);
  } catch (const std::exception& error) {
    fmt::print(stderr, "faultline: {}\n", error.what());
  }
}

// Runs one of the plug-in's functions, if it is defined. After a failure, none is run again.
u64 PluginPolicy::call(Hook hook, u64 first, u64 second) {
  if (!instance_->defines(hook)) return 0;
  if (failure_) std::rethrow_exception(failure_);
  hook_ = hook;
  requests_ = 0;
  try {
    return instance_->call(hook, first, second, *this);
  } catch (const Violation& violation) {
    fail(violation);
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
}

void PluginPolicy::fail(const Violation& violation) {
  const bool evicting = hook_ == Hook::Evict;
  const std::string event = fmt::format("{} eviction {}", evicting ? "at" : "before", evictions_ + 1);
  const std::string cause = wanted_    ? fmt::format(", in a fault on page {}", wanted_->value)
                            : evicting ? ", to free memory ahead of need"
                                       : "";
  failure_ = std::make_exception_ptr(std::runtime_error(
      fmt::format("policy {}: {}{}: {}() {}", name_, event, cause, name_of(hook_), violation.what())));
  std::rethrow_exception(failure_);
}

void PluginPolicy::miss(PageId page) {
  wanted_ = page;
  call(Hook::Miss, page.value);
}

void PluginPolicy::admit(Frame frame, PageId page, NextUse next) {
  held_.insert(frame);
  call(Hook::Admit, frame.value, page.value);
  call(Hook::NextUse, frame.value, next);
  wanted_.reset();
}

void PluginPolicy::touch(Frame frame, NextUse next) {
  call(Hook::Touch, frame.value);
  call(Hook::NextUse, frame.value, next);
}

Victim PluginPolicy::evict() {
  const Frame frame(static_cast<u32>(call(Hook::Evict)));
  if (!held_.contains(frame)) fail(not_held(frame, "returned"));
  held_.remove(frame);
  releases_[frame] = {Release::By::Eviction, ++evictions_};
  return {frame, "the plug-in returned it"};
}

void PluginPolicy::forget(Frame frame) {
  held_.remove(frame);
  releases_[frame] = {Release::By::Forget, evictions_};
  // After a failure the memory is being torn down, and another exception would end the process.
  if (!failure_) call(Hook::Forget, frame.value);
}

void PluginPolicy::tick() { call(Hook::Tick); }

u64 PluginPolicy::answer(u32 request, u64 argument) {
  if (++requests_ > most_requests_) {
    throw Violation(fmt::format("seems to be in an endless loop: it has called fl_ functions {} times",
                                format_count(requests_ - 1)));
  }
  switch (request) {
    case FL_FRAMES:
      return context_.frames;
    case FL_CAPACITY:
      return context_.capacity;
    case FL_HOLDS:
      return held_.contains(Frame(argument));
    case FL_NEXT_HELD:
      if (held_.empty()) throw Violation("called fl_next_held() while it holds no frame");
      return held_.from(Frame(argument)).value;
    case FL_REFERENCED:
      return context_.bits.referenced(held(argument, "called fl_referenced() on"));
    case FL_CLEAR_REFERENCED:
      context_.bits.clear_referenced(held(argument, "called fl_clear_referenced() on"));
      return 0;
    case FL_DIRTY:
      return context_.bits.dirty(held(argument, "called fl_dirty() on"));
    case FL_CLEAN:
      if (context_.bits.dirty(held(argument, "called fl_clean() on"))) context_.bits.clean(Frame(argument));
      return 0;
    case FL_RANDOM:
      if (argument == 0) throw Violation("called fl_random(0)");
      return random_.below(argument);
    default:
      throw Violation(fmt::format("made the unknown request {}", request));
  }
}

// Gives frame `number`, or throws because the plug-in `did` something with a frame that is not its own.
Frame PluginPolicy::held(u64 number, std::string_view did) const {
  const Frame frame(number);
  if (held_.contains(frame)) return frame;
  throw not_held(frame, did);
}

Violation PluginPolicy::not_held(Frame frame, std::string_view did) const {
  std::string why = "is free, pinned or another process's: the policy was never given it";
  const auto [by, evictions] = releases_.get(frame);
  if (frame.value >= context_.frames) {
    why = fmt::format("is out of range: the frames are 0 to {}", context_.frames - 1);
  } else if (by == Release::By::Eviction) {
    why = fmt::format("is free: the policy gave it up at eviction {}, and has not been given it since",
                      evictions);
  } else if (by == Release::By::Forget) {
    why = fmt::format("is free or pinned: policy_forget() took it away before eviction {}", evictions + 1);
  }
  return Violation(fmt::format("{} frame {}, which {}", did, frame.value, why));
}

}  // namespace faultline::plugin
