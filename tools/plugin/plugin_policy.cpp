#include "tools/plugin/plugin_policy.hpp"

#include <fmt/core.h>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::plugin {
namespace {

// A call that makes more requests than these allow is taken to be stuck.
constexpr u64 kFreeRequests = 10'000'000;
constexpr u64 kRequestsPerFrame = 1000;

}  // namespace

// Runs the plug-in's code. An exception cannot cross C frames, so ask() jumps back here to throw.
template <class Body>
void PluginPolicy::call(const char* function, Body body) {
  if (failure_) fail(failure_);
  function_ = function;
  requests_ = 0;
  if (setjmp(way_out_) == 0) {
    try {
      return body();
    } catch (const std::exception& error) {
      failure_ = std::make_exception_ptr(mistake("threw an exception: " + escape_terminal(error.what())));
    } catch (...) {
      failure_ = std::make_exception_ptr(mistake("threw an exception"));
    }
  }
  fail(failure_);
}

// From here on, none of the plug-in's functions is called.
void PluginPolicy::fail(const std::exception_ptr& failure) {
  failure_ = failure;
  library_.link->ask = nullptr;  // Its destructors have nowhere to jump to.
  std::rethrow_exception(failure);
}

PluginPolicy::PluginPolicy(const std::string& name, std::string_view bytes, const PolicyContext& context)
    : name_(escape_terminal(name)), context_(context), random_(context.seed), library_(name, bytes) {
  library_.link->host = this;
  library_.link->ask = ask;
  if (library_.init != nullptr) call("policy_init", library_.init);
}

PluginPolicy::~PluginPolicy() {
  held_ = {};  // The memory that has their bits may be gone already.
  try {
    if (library_.finish != nullptr && !failure_) call("policy_finish", library_.finish);
  } catch (const std::exception& error) {
    fmt::print(stderr, "faultline: {}\n", error.what());
  }
  library_.link->ask = nullptr;
}

void PluginPolicy::miss(PageId page) {
  wanted_ = page;
  if (library_.miss != nullptr) call("policy_miss", [&] { library_.miss(page.value); });
}

void PluginPolicy::admit(Frame frame, PageId page, NextUse next) {
  held_.insert(frame);
  if (library_.admit != nullptr) call("policy_admit", [&] { library_.admit(frame.value, page.value); });
  if (library_.next_use != nullptr) call("policy_next_use", [&] { library_.next_use(frame.value, next); });
  wanted_.reset();
}

void PluginPolicy::touch(Frame frame, NextUse next) {
  if (library_.touch != nullptr) call("policy_touch", [&] { library_.touch(frame.value); });
  if (library_.next_use != nullptr) call("policy_next_use", [&] { library_.next_use(frame.value, next); });
}

Victim PluginPolicy::evict() {
  u32 number = 0;
  call("policy_evict", [&] { number = library_.evict(); });
  if (!held_.contains(Frame(number))) fail(std::make_exception_ptr(not_held(Frame(number), "returned")));
  const Frame frame(number);
  held_.remove(frame);
  releases_[frame] = {Release::By::Eviction, ++evictions_};
  return {frame, "the plug-in returned it"};
}

void PluginPolicy::forget(Frame frame) {
  held_.remove(frame);
  releases_[frame] = {Release::By::Forget, evictions_};
  // After a failure the memory is being torn down, and another exception would end the process.
  if (library_.forget != nullptr && !failure_) call("policy_forget", [&] { library_.forget(frame.value); });
}

void PluginPolicy::tick() {
  if (library_.tick != nullptr) call("policy_tick", library_.tick);
}

u64 PluginPolicy::ask(void* host, u32 request, u64 argument) {
  auto& self = *static_cast<PluginPolicy*>(host);
  try {
    return self.answer(request, argument);
  } catch (...) {
    self.failure_ = std::current_exception();
  }
  std::longjmp(self.way_out_, 1);
}

u64 PluginPolicy::answer(u32 request, u64 argument) {
  if (++requests_ > kFreeRequests + kRequestsPerFrame * context_.frames) {
    throw mistake(fmt::format("seems to be in an endless loop: it has called fl_ functions {} times",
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
      if (held_.empty()) throw mistake("called fl_next_held() while it holds no frame");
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
      if (argument == 0) throw mistake("called fl_random(0)");
      return random_.below(argument);
    default:
      throw mistake(fmt::format("made the unknown request {}", request));
  }
}

// Gives frame `number`, or throws because the plug-in `did` something with a frame that is not its own.
Frame PluginPolicy::held(u64 number, std::string_view did) const {
  const Frame frame(number);
  if (held_.contains(frame)) return frame;
  throw not_held(frame, did);
}

std::runtime_error PluginPolicy::not_held(Frame frame, std::string_view did) const {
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
  return mistake(fmt::format("{} frame {}, which {}", did, frame.value, why));
}

std::runtime_error PluginPolicy::mistake(std::string_view what) const {
  const bool evicting = std::string_view(function_) == "policy_evict";
  const std::string event = fmt::format("{} eviction {}", evicting ? "at" : "before", evictions_ + 1);
  const std::string cause = wanted_    ? fmt::format(", in a fault on page {}", wanted_->value)
                            : evicting ? ", to free memory ahead of need"
                                       : "";
  return std::runtime_error(fmt::format("policy {}: {}{}: {}() {}", name_, event, cause, function_, what));
}

}  // namespace faultline::plugin
