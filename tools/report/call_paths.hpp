// Shortens each fault's call stack to what a table has room for.
#pragma once

#include "tools/report/attribution.hpp"

namespace faultline::report {

class CallPaths {
 public:
  explicit CallPaths(Attribution& sites) : sites_(sites) {}

  void on_stack(trace::CallStack callers) { callers_.assign(callers.begin(), callers.end()); }

  // The number of a fault's path, if a stack came before it. Callers that have no name are passed over, so
  // that a stripped library's code is explained by the exported functions that led to it.
  std::optional<u32> path_of(Pid pid, VirtAddr pc) {
    if (callers_.empty()) return std::nullopt;
    std::vector<u32> path{sites_.code_at(pid, pc)};
    for (std::size_t depth = 0; depth < callers_.size() && path.size() <= kCallers; ++depth) {
      const u32 site = sites_.code_at(pid, callers_[depth]);
      const CodeSite& caller = sites_.code(site);
      if (caller.is_named() && caller.function != sites_.code(path.back()).function) path.push_back(site);
    }
    callers_.clear();
    return paths_.number_of(std::move(path));
  }

  std::vector<std::string> functions(u32 path) const {
    std::vector<std::string> names;
    for (const u32 site : paths_[path]) names.push_back(sites_.code(site).function);
    return names;
  }

 private:
  static constexpr std::size_t kCallers = 3;

  Attribution& sites_;
  std::vector<VirtAddr> callers_;
  Numbering<std::vector<u32>> paths_;
};

}  // namespace faultline::report
