#include "tools/report/exports.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/report/event_json.hpp"
#include "tools/support/text.hpp"

namespace faultline::report {
namespace {

// Keeps the callers of the fault that comes next.
class StackListener : public trace::Listener {
 public:
  explicit StackListener(const trace::Symbols& symbols) : sites_(symbols) {}
  void on_stack(trace::CallStack callers) final { callers_.assign(callers.begin(), callers.end()); }

 protected:
  Attribution sites_;
  std::vector<VirtAddr> callers_;
};

class JsonLines final : public StackListener {
 public:
  JsonLines(const trace::Symbols& symbols, AtomicFile& out) : StackListener(symbols), out_(out) {}

  void on_event(const Moment& moment, const Event& event) override {
    json_.clear();
    json_.object([&] {
      write_event_fields(json_, moment, event, follow(sites_, moment, event));
      if (callers_.empty()) return;
      json_.key("callers").array([&] {
        for (const VirtAddr caller : callers_)
          json_.value(sites_.code(sites_.code_at(moment.pid, caller)).function);
      });
    });
    callers_.clear();
    out_.write(json_.text());
    out_.write("\n");
  }

 private:
  AtomicFile& out_;
  JsonWriter json_;
};

class FoldedStacks final : public StackListener {
 public:
  using StackListener::StackListener;

  void on_event(const Moment& moment, const Event& event) override {
    sites_.apply(moment, event);
    std::visit(Overloaded{
                   [&](const event::Fault& fault) { count(moment.pid, fault.pc); },
                   [&](const event::Exec& exec) {
                     programs_[moment.pid] = name_number(trace::base_name(exec.path));
                   },
                   [&](const event::Fork& fork) { programs_[fork.child] = program_of(moment.pid); },
                   [](const auto&) {},
               },
               event);
  }

  void write(AtomicFile& out) const {
    for (const auto& [stack, faults] : faults_) {
      for (const u32& name : stack) out.write((&name == stack.data() ? "" : ";") + names_[name]);
      out.write(fmt::format(" {}\n", faults));
    }
  }

 private:
  void count(Pid pid, VirtAddr pc) {
    stack_.assign(1, program_of(pid));
    std::for_each(callers_.rbegin(), callers_.rend(),
                  [&](VirtAddr call) { stack_.push_back(function_at(pid, call)); });
    stack_.push_back(function_at(pid, pc));
    ++faults_[stack_];
    callers_.clear();
  }

  u32 program_of(Pid pid) {
    const auto program = programs_.find(pid);
    return program == programs_.end() ? name_number("[unknown]") : program->second;
  }

  u32 function_at(Pid pid, VirtAddr pc) {
    const u32 site = sites_.code_at(pid, pc);
    if (site == functions_.size()) functions_.push_back(name_number(sites_.code(site).function));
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

void export_json_lines(trace::Reader& trace, AtomicFile& out) {
  JsonLines lines(trace.symbols(), out);
  trace.play(lines);
}

void export_folded_stacks(trace::Reader& trace, AtomicFile& out) {
  FoldedStacks stacks(trace.symbols());
  trace.play(stacks);
  stacks.write(out);
}

}  // namespace faultline::report
