// --from and --to: the stretch of the run that the log, the trace, the recording and the summary cover.
#include <fmt/core.h>

#include "tools/run/part.hpp"
#include "tools/support/text.hpp"
#include "tools/trace/function_tags.hpp"
#include "tools/trace/wrappers.hpp"

namespace faultline {
namespace {

// Whether a symbol is the function that the user named: as it is, or without its parameters or scope. A
// compiler's specialised copy is the function too, but a piece that it split off is not.
bool is_symbol_of(std::string_view symbol, std::string_view name) {
  if (symbol == name) return true;
  if (symbol.find(".cold") != std::string_view::npos || symbol.find(".part.") != std::string_view::npos)
    return false;
  if (!trace::is_mangled(symbol)) {
    return symbol.starts_with(name) &&
           std::ranges::any_of(
               std::array{".constprop.", ".isra.", ".lto_priv.", ".llvm."},
               [&](const char* copy) { return symbol.substr(name.size()).starts_with(copy); });
  }
  // Demangling every symbol of a large program would take seconds.
  const std::string wanted = trace::bare_name(name);
  if (symbol.find(wanted.substr(wanted.rfind(':') + 1)) == std::string_view::npos) return false;
  const std::string whole = trace::demangle(symbol);
  const std::string bare = trace::bare_name(whole);
  if (whole.find(")::") != std::string::npos && whole.find("namespace)::") == std::string::npos)
    return false;  // A lambda.
  return whole == name || bare == name || bare.ends_with("::" + std::string(name));
}

class WindowPart final : public RunPart, EventSink, Probe {
 public:
  explicit WindowPart(const std::vector<std::unique_ptr<RunPart>>& parts) : parts_(parts) {}

  std::vector<Option> options() override {
    const auto take = [](std::string& function) {
      return [&function](const std::string& name) {
        if (name.empty()) throw std::invalid_argument("it needs the name of a function");
        function = name;
      };
    };
    return {
        {"--from", "FUNCTION", "Start the log, trace, recording and summary at the first call of FUNCTION",
         take(from_), "Output"},
        {"--to", "FUNCTION", "End them at the first call of FUNCTION after that", take(to_), "Output"}};
  }

  void attach(Kernel& kernel) override {
    if (from_.empty() && to_.empty()) return;
    kernel_ = &kernel;
    functions_.emplace(
        layout_.emplace(kernel.machine.page_size),
        [this](std::string_view symbol) { return tag_for(symbol); }, std::bit_or<>());
    kernel.events.subscribe(*this);
    kernel.machine.cpu.add_probe(*this);
    awaited_ = from_.empty() ? kTo : kFrom;
    if (awaited_ == kTo) return;
    for (const auto& part : parts_) part->pause(kernel);
  }

  void finish(Kernel& /*kernel*/, int /*status*/) override {
    if (awaited_ == 0) return;
    const std::string option = awaited_ == kFrom ? "--from " + in_quotes(from_) : "--to " + in_quotes(to_);
    if ((found_ & awaited_) == 0) {
      throw std::runtime_error(option +
                               ": no program or library of the run has a symbol for that function; it may "
                               "have been inlined or stripped");
    }
    fmt::print(stderr, "faultline: warning: {}: the run ended before that call, so {}\n", option,
               awaited_ == kFrom ? "nothing is covered" : "it is covered to its end");
  }

 private:
  static constexpr u32 kFrom = 1;
  static constexpr u32 kTo = 2;

  u32 tag_for(std::string_view symbol) {
    const u32 tag = (!from_.empty() && is_symbol_of(symbol, from_) ? kFrom : 0) |
                    (!to_.empty() && is_symbol_of(symbol, to_) ? kTo : 0);
    found_ |= tag;
    return tag;
  }

  void on_event(const Moment& moment, const Event& event) override {
    if (layout_) layout_->apply(moment, event);
  }

  u32 tag_at(VirtAddr pc) override {
    return functions_ && awaited_ != 0 ? functions_->at(kernel_->events.moment().pid, pc) : 0;
  }

  void reached(u32 tag) override {
    if ((tag & awaited_) == 0) return;
    kernel_->machine.cpu.catch_up();
    for (const auto& part : parts_) awaited_ == kFrom ? part->resume(*kernel_) : part->pause(*kernel_);
    awaited_ = awaited_ == kFrom && !to_.empty() ? kTo : 0;
  }

  const std::vector<std::unique_ptr<RunPart>>& parts_;
  std::string from_;
  std::string to_;
  Kernel* kernel_ = nullptr;
  std::optional<trace::Layout> layout_;
  std::optional<trace::FunctionTags> functions_;
  u32 awaited_ = 0;
  u32 found_ = 0;
};

}  // namespace

std::unique_ptr<RunPart> window_part(const std::vector<std::unique_ptr<RunPart>>& parts) {
  return std::make_unique<WindowPart>(parts);
}

}  // namespace faultline
