#include "tools/run/debug/breakpoints.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::debug {
namespace {

using Matcher = std::function<bool(const Told&)>;

template <class Type>
bool is_a(const Told& told) {
  return std::holds_alternative<Type>(told.event);
}

Matcher at_fault(const std::function<bool(Pid, const event::Fault&)>& matches) {
  return [matches](const Told& told) {
    const auto* fault = std::get_if<event::Fault>(&told.event);
    return fault != nullptr && matches(told.moment.pid, *fault);
  };
}

Matcher at_fault_of_kind(const std::string& name) {
  std::vector<std::string> names;
  for (std::size_t number = 0; number < kFaultKinds; ++number) {
    const auto kind = static_cast<FaultKind>(number);
    if (name_of(kind) == name)
      return at_fault([kind](Pid, const event::Fault& fault) { return fault.kind == kind; });
    names.emplace_back(name_of(kind));
  }
  throw std::invalid_argument(unknown_name("kind of fault", name, names));
}

Matcher at_symbol(const std::string& name, GuestSymbols& symbols) {
  return at_fault([name, &symbols](Pid pid, const event::Fault& fault) {
    const auto is_involved = [&](const trace::Extent& symbol) {
      const PageRange pages{symbols.page_size().page_of(VirtAddr(symbol.address)),
                            symbols.page_size().page_of(VirtAddr(symbol.end() - 1)) + 1};
      return fault.pc.value - symbol.address < symbol.size ||
             (fault.access != Access::Fetch && pages.contains(fault.vpn));
    };
    return std::ranges::any_of(symbols.find(pid, name), is_involved);
  });
}

Matcher matcher_with_argument(const std::string& kind, const std::string& argument, GuestSymbols& symbols) {
  if (kind == "fault") return at_fault_of_kind(argument);
  if (kind == "symbol") return at_symbol(argument, symbols);
  if (kind == "event")
    return [number = parse_count(argument)](const Told& told) { return told.number == number; };
  if (kind != "page") return nullptr;
  return at_fault(
      [vpn = Vpn(parse_count(argument))](Pid, const event::Fault& fault) { return fault.vpn == vpn; });
}

Matcher plain_matcher(const std::string& kind) {
  if (kind == "fault") return is_a<event::Fault>;
  if (kind == "fork") return is_a<event::Fork>;
  if (kind == "daemon") return is_a<event::DaemonWake>;
  return nullptr;
}

}  // namespace

Breakpoint parse_breakpoint(const std::vector<std::string>& words, GuestSymbols& symbols) {
  const Matcher matches = words.size() == 1   ? plain_matcher(words[0])
                          : words.size() == 2 ? matcher_with_argument(words[0], words[1], symbols)
                                              : nullptr;
  if (!matches)
    throw std::invalid_argument(
        "break at one of: fault [KIND], page NUMBER, symbol NAME, event N, fork, daemon");
  return {join(words, " "), matches};
}

}  // namespace faultline::debug
