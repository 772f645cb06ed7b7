#include "tools/report/budget.hpp"

#include <fmt/format.h>

#include <charconv>

#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {

Budget::Budget(const std::string& text) : text_(text) {
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos)
    throw std::invalid_argument(in_quotes(text) + " is not like faults=20k, memory=48M or faults=+5%");
  figure_ = enum_named<Figure>("figure", text.substr(0, sign),
                               {"faults", "major-faults", "memory", "no-swap-memory"});
  std::string_view limit = std::string_view(text).substr(sign + 1);
  if (!limit.ends_with('%')) {
    if (limit.starts_with('+')) throw std::invalid_argument("growth is given as a share, such as +5%");
    limit_ = is_size() ? parse_size(limit) : parse_count(limit);
    return;
  }
  double percent = -1;
  const char* sign_of_percent = &limit.back();
  if (!limit.starts_with('+') ||
      std::from_chars(limit.data() + 1, sign_of_percent, percent).ptr != sign_of_percent ||
      !(percent >= 0 && percent <= 1e6))
    throw std::invalid_argument(in_quotes(limit) + " is not a growth such as +5%");
  growth_percent_ = percent;
}

u64 Budget::figure_of(const Summary& run) const {
  if (run.cut_short) throw std::invalid_argument("--budget cannot judge a trace that is cut short");
  const Tally& faults = run.totals.faults;
  if (figure_ == Figure::Faults) return faults.faults;
  if (figure_ == Figure::MajorFaults) return faults.major_faults();
  if (!run.memory)
    throw std::invalid_argument("--budget on memory is for all processes, and so cannot go with --pid");
  if (figure_ == Figure::Memory && !run.memory->full_speed)
    throw std::invalid_argument(
        "--budget memory needs a trace that was recorded with --miss-curve sampled or exact");
  return run.run.page_size.bytes() *
         (figure_ == Figure::Memory ? *run.memory->full_speed : run.memory->without_swap);
}

std::optional<std::string> Budget::breach(const Summary& run, const Summary* earlier) const {
  const auto format = is_size() ? format_size : format_count;
  const u64 now = figure_of(run);
  if (!growth_percent_) {
    if (now <= limit_) return std::nullopt;
    return fmt::format("over the budget {}: the run has {}", text_, format(now));
  }
  if (!earlier) throw std::invalid_argument("--budget " + text_ + " needs two traces, the earlier one first");
  const u64 before = figure_of(*earlier);
  if (now <= before ||
      100 * static_cast<double>(now - before) <= *growth_percent_ * static_cast<double>(before))
    return std::nullopt;
  return fmt::format("over the budget {}: the run has {}, and the earlier one {}", text_, format(now),
                     format(before));
}

}  // namespace faultline::report
