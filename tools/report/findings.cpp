#include "tools/report/findings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/report/summary.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {
namespace {

constexpr std::size_t kMostFindings = 5;
constexpr u64 kLeastFaults = 100;
constexpr u64 kShortestPass = 16;
constexpr u64 kLeastScatter = 4;  // Pages that a site is on, for each that it would fill.

bool matters(u64 faults, const Summary& summary) {
  return faults >= kLeastFaults && 10 * faults >= summary.totals.faults.faults;
}

std::string share_of(u64 faults, std::string_view noun, const Summary& summary) {
  return fmt::format("{}, {}% of all faults", counted(faults, noun),
                     100 * faults / summary.totals.faults.faults);
}

std::string size_of(u64 pages, const Summary& summary) {
  return format_size(pages * summary.run.page_size.bytes());
}

void find_scatter(const Summary& summary, std::vector<Finding>& found) {
  for (const auto& [site, tally] : summary.allocations) {
    const u64 filled = summary.run.page_size.pages_for(site.use.peak_bytes);
    if (!matters(tally.faults, summary) ||
        site.use.peak_pages < std::max(kLeastScatter * filled, kLeastFaults / 2))
      continue;
    found.push_back(
        {"scatter",
         fmt::format("The {} allocated in {} would fill {}, but is scattered over {}, which took {}: "
                     "allocate these blocks together, from an array or an arena.",
                     format_size(site.use.peak_bytes), site.code.label(), counted(filled, "page"),
                     format_count(site.use.peak_pages), share_of(tally.faults, "fault", summary)),
         tally.faults});
  }
}

// The runtime is told by a file that had faults.
void find_nameless_code(const Summary& summary, std::vector<Finding>& found) {
  const auto is_nameless = [](const CodeSite& code) {
    return code.function == kNamelessCode || code.function.starts_with("Builtins_");
  };
  if (summary.functions.empty() || !is_nameless(summary.functions[0].subject)) return;
  u64 faults = 0;
  for (const auto& [code, tally] : summary.functions) faults += is_nameless(code) ? tally.faults : 0;
  if (!matters(faults, summary)) return;
  static constexpr std::pair<std::string_view, std::string_view> kCures[] = {
      {"libjvm",
       "run java with -XX:+UnlockDiagnosticVMOptions -XX:+DumpPerfMapAtExit -XX:+PreserveFramePointer"},
      {"node", "run node with --perf-basic-prof --interpreted-frames-native-stack"},
      {"libnode", "run node with --perf-basic-prof --interpreted-frames-native-stack"},
      {"luajit", "use a LuaJIT that was built with -DLUAJIT_USE_PERFTOOLS"},
      {"libluajit", "use a LuaJIT that was built with -DLUAJIT_USE_PERFTOOLS"}};
  std::string_view cure = "have the runtime write /tmp/perf-PID.map, as it would for perf";
  for (const auto& [module, flag] : kCures) {
    if (std::ranges::any_of(summary.functions, [&, name = module](const auto& row) {
          return row.subject.module.starts_with(name);
        }))
      cure = flag;
  }
  found.push_back({"nameless_code",
                   fmt::format("Scripts or generated code with no names took {}: to name them, {}.",
                               share_of(faults, "fault", summary), cure),
                   faults});
}

}  // namespace

std::string Detective::Scene::what() const {
  return allocation ? "the memory allocated in " + allocation->label() : data->label();
}

void Detective::see(const Seen& seen, bool is_refault) {
  const Pid pid = seen.moment.pid;
  std::visit(Overloaded{
                 [&](const event::Fault& fault) {
                   const Scene scene{seen.sites.code, seen.sites.data, seen.sites.allocation};
                   const auto count_in = [&](std::map<u32, Count>& counts) {
                     if (!seen.is_selected) return;
                     ++counts[seen.code].faults;
                     counts[seen.code].scene.add(scene);
                   };
                   if (is_refault) {
                     if (seen.is_selected) see_refault(seen, fault, scene);
                   } else if (fault.kind == FaultKind::ZeroFill) {
                     if (!programs_[pid].zero_filled.insert(fault.vpn).second) count_in(zeroed_again_);
                   } else if (fault.kind == FaultKind::Cow && programs_[pid].shares_by_fork) {
                     count_in(copied_);
                   }
                 },
                 [&](const event::Fork& fork) {
                   if (fork.kind == ForkKind::Fork)
                     programs_[pid].shares_by_fork = programs_[fork.child].shares_by_fork = true;
                 },
                 [&](const event::Free& free) { last_offsets_.erase(free.page); },
                 [&](const event::Exec&) { programs_.erase(pid); },
                 [&](const event::Exit&) { programs_.erase(pid); },
                 [](const auto&) {},
             },
             seen.event);
}

void Detective::see_refault(const Seen& seen, const event::Fault& fault, const Scene& scene) {
  Walk& walk = walks_[{seen.code, fault.pc.value}];
  const u64 address = (seen.sites.page_size.start_of(fault.vpn) + fault.offset).value;
  const auto step = static_cast<i64>(address - std::exchange(walk.address, address));
  const bool is_onward = std::exchange(walk.rising, step > 0) == (step > 0) && step != 0;
  ++walk.refaults;
  walk.onward += is_onward ? 1 : 0;
  walk.pass = is_onward ? walk.pass + 1 : 2;
  walk.longest_pass = std::max(walk.longest_pass, walk.pass);
  walk.usual_step.add(step);
  walk.scene.add(scene);

  const auto [last, is_new] = last_offsets_.try_emplace(fault.page, fault.offset);
  if (is_new) return;
  const i64 shift = i64{fault.offset} - std::exchange(last->second, fault.offset);
  ++walk.returns;
  // A scan that follows one in the other direction enters each page at its far end.
  const bool is_near = shift != 0 && 2 * static_cast<u64>(std::abs(shift)) <= seen.sites.page_size.bytes();
  walk.even_shifts += std::exchange(walk.shift, shift) == shift && is_near ? 1 : 0;
  walk.usual_shift.add(shift);
}

// Both a stride and a scan take pages in order. A scan enters each page at the same place on every pass, and
// a stride a little further on.
void Detective::find_walks(const Summary& summary, std::vector<Finding>& found) const {
  struct Loop {
    u64 refaults = 0;
    const Walk* busiest = nullptr;
  };
  std::map<std::pair<u32, bool>, Loop> loops;
  for (const auto& [key, walk] : walks_) {
    if (5 * walk.onward < 4 * walk.refaults || walk.longest_pass < kShortestPass) continue;
    const bool strides = 2 * walk.even_shifts > walk.returns;
    if (!strides && 4 * walk.longest_pass < summary.run.frames) continue;
    Loop& loop = loops[{key.first, strides}];
    loop.refaults += walk.refaults;
    if (!loop.busiest || walk.refaults > loop.busiest->refaults) loop.busiest = &walk;
  }
  for (const auto& [key, loop] : loops) {
    if (!matters(loop.refaults, summary)) continue;
    const Walk& walk = *loop.busiest;
    const Scene& scene = walk.scene.value;
    const std::string cost = share_of(loop.refaults, "refault", summary);
    const auto bytes = [](i64 distance) {
      return distance < 0 ? 0 - static_cast<u64>(distance) : static_cast<u64>(distance);
    };
    if (key.second) {
      found.push_back(
          {"stride",
           fmt::format("{} strides across {}: its faults are {} apart, and it comes back to each page for a "
                       "place only {} away, which took {}: make the inner loop run along memory.",
                       scene.code->label(), scene.what(), format_size(bytes(walk.usual_step.value)),
                       counted(bytes(walk.usual_shift.value), "byte"), cost),
           loop.refaults});
    } else {
      found.push_back(
          {"scan",
           fmt::format("{} scans {} of {} in order, and in {} of memory each page is evicted before the scan "
                       "reaches it, which took {}: do all the work on one part before the next.",
                       scene.code->label(), size_of(walk.longest_pass, summary), scene.what(),
                       size_of(summary.run.frames, summary), cost),
           loop.refaults});
    }
  }
}

void Detective::find_waste(const Summary& summary, std::vector<Finding>& found) const {
  const auto heaviest = [](const std::map<u32, Count>& counts) {
    std::pair<u64, Count> total_and_most;
    for (const auto& [site, count] : counts) {
      total_and_most.first += count.faults;
      if (count.faults > total_and_most.second.faults) total_and_most.second = count;
    }
    return total_and_most;
  };
  if (const auto [faults, most] = heaviest(zeroed_again_); matters(faults, summary)) {
    found.push_back(
        {"returned",
         fmt::format(
             "Memory was given back to the kernel and then used again, which took {}, of which {} were in {} "
             "on {}: keep the memory and reuse it.",
             share_of(faults, "zero-fill fault", summary), format_count(most.faults),
             most.scene.value.code->label(), most.scene.value.what()),
         faults});
  }
  // Every fork copies a few pages, in many places. Only one place that copies many is worth a word.
  if (const auto [faults, most] = heaviest(copied_); matters(most.faults, summary)) {
    found.push_back(
        {"fork",
         fmt::format("After a fork, {} wrote to {}, so {} had to be copied, which took {}: keep what "
                     "changes apart from what is only read.",
                     most.scene.value.code->label(), most.scene.value.what(), size_of(most.faults, summary),
                     share_of(most.faults, "fault", summary)),
         most.faults});
  }
}

std::vector<Finding> Detective::findings(const Summary& summary) const {
  std::vector<Finding> found;
  find_scatter(summary, found);
  find_walks(summary, found);
  find_waste(summary, found);
  find_nameless_code(summary, found);
  std::ranges::stable_sort(found, std::greater<>(), &Finding::faults);
  found.resize(std::min(found.size(), kMostFindings));
  return found;
}

}  // namespace faultline::report
