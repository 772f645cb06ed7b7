// Shortens each fault's call stack to what a table has room for.
#pragma once

#include "tools/report/attribution.hpp"

namespace faultline::report {

class CallPaths {
 public:
  explicit CallPaths(Attribution& sites) : sites_(sites) {}

  // The number of a fault's path. Callers that have no name are passed over, so that a stripped library's
  // code is explained by the exported functions that led to it.
  u32 path_of(Pid pid, u32 code, trace::CallStack callers) {
    std::vector<u32> path{code};
    for (std::size_t depth = 0; depth < callers.size() && path.size() <= kCallers; ++depth) {
      const u32 site = sites_.code_at(pid, callers[depth]);
      const CodeSite& caller = sites_.code(site);
      if (caller.is_named() && caller.function != sites_.code(path.back()).function) path.push_back(site);
    }
    return paths_.number_of(std::move(path));
  }

  // The nearest function that a runtime named, as a script's are.
  std::optional<u32> script_function(Pid pid, u32 code, trace::CallStack callers) {
    for (std::size_t depth = 0; sites_.code(code).module != kGeneratedModule; ++depth) {
      if (depth == callers.size()) return std::nullopt;
      code = sites_.code_at(pid, callers[depth]);
    }
    return code;
  }

  std::vector<std::string> functions(u32 path) const {
    std::vector<std::string> names;
    for (const u32 site : paths_[path]) names.push_back(sites_.code(site).function);
    return names;
  }

 private:
  static constexpr std::size_t kCallers = 3;

  Attribution& sites_;
  Numbering<std::vector<u32>> paths_;
};

}  // namespace faultline::report
