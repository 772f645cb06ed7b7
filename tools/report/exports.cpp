#include "tools/report/exports.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/report/event_json.hpp"
#include "tools/support/text.hpp"

namespace faultline::report {
namespace {

class JsonLines final : public View {
 public:
  JsonLines(const Source& source, AtomicFile& out) : View(source), out_(out) {}

 private:
  void see(const Seen& seen) override {
    if (!seen.is_selected) return;
    json_.clear();
    json_.object([&] {
      write_event_fields(json_, seen.moment, seen.event, seen.sites);
      if (seen.callers.empty()) return;
      json_.key("callers").array([&] {
        for (const VirtAddr caller : seen.callers) {
          const Pid pid = seen.moment.pid;
          json_.value(seen.sites.code ? sites_.code(sites_.code_at(pid, caller)).function
                                      : sites_.allocation(sites_.allocation_at(pid, caller)).function);
        }
      });
    });
    out_.write(json_.text());
    out_.write("\n");
  }

  AtomicFile& out_;
  JsonWriter json_;
};

class FoldedStacks final : public View {
 public:
  using View::View;

  void write(AtomicFile& out) const {
    for (const auto& [stack, faults] : faults_) {
      for (const u32& name : stack) out.write((&name == stack.data() ? "" : ";") + names_[name]);
      out.write(fmt::format(" {}\n", faults));
    }
  }

 private:
  void see(const Seen& seen) override {
    const Pid pid = seen.moment.pid;
    std::visit(
        Overloaded{
            [&](const event::Fault&) { count(seen); },
            [&](const event::Exec& exec) { programs_[pid] = name_number(trace::base_name(exec.path)); },
            [&](const event::Fork& fork) { programs_[fork.child] = program_of(pid); },
            [](const auto&) {},
        },
        seen.event);
  }

  void count(const Seen& seen) {
    if (!seen.is_selected) return;
    stack_.assign(1, program_of(seen.moment.pid));
    std::for_each(seen.callers.rbegin(), seen.callers.rend(), [&](VirtAddr call) {
      stack_.push_back(function_of(sites_.code_at(seen.moment.pid, call)));
    });
    stack_.push_back(function_of(seen.code));
    ++faults_[stack_];
  }

  u32 program_of(Pid pid) {
    const auto program = programs_.find(pid);
    return program == programs_.end() ? name_number("[unknown]") : program->second;
  }

  u32 function_of(u32 site) {
    while (functions_.size() <= site)
      functions_.push_back(name_number(sites_.code(functions_.size()).function));
    return functions_[site];
  }

  // The format has no escapes, so a name must lose its separators.
  u32 name_number(std::string_view name) {
    std::string text = escape_terminal(name);
    std::replace(text.begin(), text.end(), ';', ':');
    return names_.number_of(std::move(text));
  }

  Numbering<std::string> names_;
  std::vector<u32> functions_;  // The name of each site.
  std::map<Pid, u32> programs_;
  std::vector<u32> stack_;
  std::map<std::vector<u32>, u64> faults_;
};

}  // namespace

void export_json_lines(const Source& source, AtomicFile& out) {
  JsonLines lines(source, out);
  source.trace.play(lines);
}

void export_folded_stacks(const Source& source, AtomicFile& out) {
  FoldedStacks stacks(source);
  source.trace.play(stacks);
  stacks.write(out);
}

}  // namespace faultline::report
