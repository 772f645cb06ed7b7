#include "tools/replay/variable_size.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/intrusive/list.hpp>
#include <deque>
#include <utility>

#include "tools/reference_strings/page_numbers.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

class VariableMemory final : public Memory {
 public:
  explicit VariableMemory(VariableRule rule) : rule_(rule) {}

  void preload(PageId page, NextUse next) override {
    apply({page}, next);
    counts_ = {};
    frame_steps_ = 0;
  }

  void run(const Piece& piece) override {
    for (std::size_t i = 0; i < piece.references.size(); ++i) apply(piece.references[i], piece.next_at(i));
  }

  Effect step(Reference reference, NextUse next) override {
    if (reference.kind == Reference::Kind::Tick) return {};
    const Page& page = page_of(reference.page);
    const bool resident = page.is_linked();
    apply(reference, next);
    Effect effect{.fault = !resident && page.is_linked(), .evictions = released_};
    if (resident || effect.fault) effect.frame = Frame(numbers_.number_of(reference.page));
    return effect;
  }

  Counts counts() const override {
    Counts counts = counts_;
    counts.mean_frames =
        static_cast<double>(frame_steps_) / static_cast<double>(std::max<u64>(counts.references, 1));
    return counts;
  }

  std::optional<ResidentPage> page_in(Frame frame) const override {
    if (frame.value >= pages_.size() || !pages_[frame.value].is_linked()) return std::nullopt;
    return ResidentPage{.page = pages_[frame.value].id, .dirty = pages_[frame.value].dirty};
  }

 private:
  struct Page : boost::intrusive::list_base_hook<> {
    PageId id;
    u64 last_use = 0;
    NextUse next_use = kNever;
    bool dirty = false;
  };

  Page& page_of(PageId id) {
    const u32 number = numbers_.number_of(id);
    if (number == pages_.size()) pages_.emplace_back().id = id;
    return pages_[number];
  }

  void apply(Reference reference, NextUse next) {
    released_.clear();
    if (reference.kind == Reference::Kind::Tick) return;
    Page& page = page_of(reference.page);
    if (is_access(reference.kind)) return access(page, reference.kind == Reference::Kind::Write, next);
    page.dirty = false;
    if (reference.kind == Reference::Kind::Free && page.is_linked())
      resident_.erase(resident_.iterator_to(page));
  }

  void access(Page& page, bool write, NextUse next) {
    const bool fault = !page.is_linked();
    if (!fault) resident_.erase(resident_.iterator_to(page));
    shrink(fault);
    resident_.push_back(page);
    page.last_use = now_++;
    page.next_use = next;
    page.dirty |= write;
    ++counts_.references;
    counts_.faults += fault ? 1 : 0;
    counts_.peak_frames = std::max(counts_.peak_frames, static_cast<u32>(resident_.size()));
    frame_steps_ += resident_.size();
  }

  // Lets pages go as the rule says. The page that is being referenced is not among them.
  void shrink(bool fault) {
    if (rule_.kind == VariableRule::Kind::WorkingSet) {
      if (now_ >= rule_.parameter) release_unused_since(now_ - rule_.parameter + 1, "it has left the window");
    } else if (rule_.kind == VariableRule::Kind::Vmin) {
      if (!resident_.empty() && resident_.back().next_use - resident_.back().last_use > rule_.parameter) {
        release(resident_.back(), "it is not needed again within the window");
      }
    } else if (fault) {
      if (now_ - last_fault_ > rule_.parameter) {
        release_unused_since(last_fault_,
                             "faults have become rare, and it has not been used since the last one");
      }
      last_fault_ = now_;
    }
  }

  void release_unused_since(u64 time, std::string_view why) {
    while (!resident_.empty() && resident_.front().last_use < time) release(resident_.front(), why);
  }

  void release(Page& page, std::string_view why) {
    released_.push_back({page.id, why, page.dirty});
    ++counts_.replacements;
    counts_.writebacks += std::exchange(page.dirty, false) ? 1 : 0;
    resident_.erase(resident_.iterator_to(page));
  }

  VariableRule rule_;
  reference_strings::PageNumbers numbers_;
  std::deque<Page> pages_;
  boost::intrusive::list<Page> resident_;  // The least recently used first.
  std::vector<Eviction> released_;         // By the last reference.
  u64 now_ = 0;
  u64 last_fault_ = 0;
  u64 frame_steps_ = 0;  // The sum of the sizes after each reference.
  Counts counts_;
};

u64 parse_only_parameter(const PolicyInfo& info, const std::vector<std::string>& parts) {
  const PolicyParameter& parameter = info.parameters[0];
  if (parts.size() == 1) return parameter.default_value;
  const std::string prefix = std::string(parameter.name) + '=';
  if (parts.size() > 2 || !parts[1].starts_with(prefix)) {
    throw std::invalid_argument(
        fmt::format("policy {0} has one parameter, as in {0}:{1}4", info.name, prefix));
  }
  return parse_count(parts[1].substr(prefix.size()), parameter.least, parameter.most);
}

}  // namespace

// In the order of VariableRule::Kind.
std::span<const PolicyInfo> variable_policies() {
  static const std::vector<PolicyInfo> policies = {
      {.name = "ws",
       .aliases = {"working-set"},
       .summary = "Keeps the pages of the last few references",
       .needs = Needs::EveryReference,
       .parameters = {{.name = "window",
                       .help = "References to look back, with the current one",
                       .default_value = 10,
                       .least = 1}}},
      {.name = "vmin",
       .summary = "Keeps a page only if it is used again soon: the working set's faults in the least memory",
       .needs = Needs::Future,
       .parameters =
           {{.name = "window", .help = "References to look ahead", .default_value = 10, .least = 1}}},
      {.name = "pff",
       .aliases = {"page-fault-frequency"},
       .summary = "Grows at each fault, and drops idle pages when faults are rare",
       .needs = Needs::EveryReference,
       .parameters = {{.name = "interval",
                       .help = "Faults more than so many references apart are rare",
                       .default_value = 10}}}};
  return policies;
}

std::optional<ReplayPolicy> choose_variable_policy(std::string_view text) {
  const std::vector<std::string> parts = split(lower_case(text), ':');
  const PolicyInfo* info = find_policy(parts[0], variable_policies());
  if (info == nullptr) return std::nullopt;
  const u64 value = parse_only_parameter(*info, parts);
  const auto kind = static_cast<VariableRule::Kind>(info - variable_policies().data());
  return ReplayPolicy{
      {.name = fmt::format("{}:{}={}", info->name, info->parameters[0].name, value), .needs = info->needs},
      VariableRule{kind, value}};
}

std::unique_ptr<Memory> make_variable_memory(VariableRule rule) {
  return std::make_unique<VariableMemory>(rule);
}

}  // namespace faultline::replay
