// --debug: a prompt between the kernel's events.
#include <fmt/core.h>

#include <deque>

#include "tools/run/debug/breakpoints.hpp"
#include "tools/run/debug/console.hpp"
#include "tools/run/debug/hardware_views.hpp"
#include "tools/run/narrator.hpp"
#include "tools/run/part.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::debug {
namespace {

constexpr int kQuitStatus = 130;
constexpr std::size_t kHistory = 20;

class Debugger : public EventSink {
 public:
  Debugger(Kernel& kernel, CommandSource& source)
      : kernel_(kernel), source_(source), narrator_(kernel), symbols_(kernel) {}

  void begin() {
    say(fmt::format("Stopped before the first instruction, after event {}. `help` lists the commands.",
                    events_));
    pid_ = kernel_.processes.all().begin()->first;
    prompt();
  }

  void examine_failure(const std::exception& error) {
    if (mode_ == Mode::Detached) return;
    if (!history_.empty()) say(history_.back());
    say(fmt::format("The kernel failed after event {}: {}", events_, error.what()));
    say("You can look around, but the run cannot go on.");
    prompt();
  }

  void on_event(const Moment& moment, const Event& event) override {
    if (mode_ == Mode::Detached) return;
    if (const auto* file = std::get_if<event::File>(&event)) symbols_.add_file(*file);
    const std::string line = narrator_.tell(moment, event);
    if (line.empty()) return;
    if (history_.size() == kHistory) history_.pop_front();
    history_.push_back(fmt::format("event {:<5}{}", ++events_, line));
    if (moment.pid != 0) pid_ = moment.pid;
    if (!should_stop({events_, moment, event})) return;
    if (const auto* fault = std::get_if<event::Fault>(&event)) say_function(fault->pc);
    prompt();
  }

 private:
  enum class Mode : u8 { Prompting, Running, Detached };

  struct Verb {
    std::string_view name;
    std::string_view arguments;
    std::string_view help;
    std::function<void(const Lines&)> act;
  };

  // Also tells the event, if it is one of a step's or is the one to stop at.
  bool should_stop(const Told& told) {
    for (const auto& [number, breakpoint] : breakpoints_) {
      if (!breakpoint.matches(told)) continue;
      say({fmt::format("Breakpoint {}, {}", number, breakpoint.description), history_.back()});
      return true;
    }
    if (steps_ == 0) return false;
    say(history_.back());
    return --steps_ == 0;
  }

  void say_function(VirtAddr pc) {
    if (const std::string name = symbols_.name_at(pid_, pc); !name.empty()) say("  in " + name + "()");
  }

  void prompt() {
    steps_ = 0;
    for (mode_ = Mode::Prompting; mode_ == Mode::Prompting;) {
      const std::optional<std::string> line = source_.next(kernel_);
      try {
        obey(line.value_or("detach"));
      } catch (const std::invalid_argument& mistake) {
        say(mistake.what());
      }
    }
  }

  // An empty line repeats the last command. Any start of a name will do, and the first that fits is taken.
  void obey(const std::string& line) {
    Lines words = split(trim(replace_each(line, '\t', " ")), ' ');
    std::erase(words, "");
    if (!words.empty()) last_command_ = words;
    if (last_command_.empty()) return;
    Lines names;
    for (const Verb& verb : verbs_) {
      names.emplace_back(verb.name);
      if (!verb.name.starts_with(last_command_[0])) continue;
      const Lines arguments(last_command_.begin() + 1, last_command_.end());
      const std::size_t most = verb.arguments.empty() ? 0 : split(verb.arguments, ' ').size();
      const bool needs_one = most > 0 && !verb.arguments.starts_with('[');
      if (arguments.size() > most || (needs_one && arguments.empty()))
        throw std::invalid_argument(fmt::format("usage: {} {}", verb.name, verb.arguments));
      return verb.act(arguments);
    }
    throw std::invalid_argument(unknown_name("command", last_command_[0], names));
  }

  void step(const Lines& words) {
    steps_ = words.empty() ? 1 : parse_count(words[0], 1, kNever);
    mode_ = Mode::Running;
  }

  void add_breakpoint(const Lines& words) {
    if (!words.empty()) {
      Breakpoint breakpoint = parse_breakpoint(words, symbols_);
      if (words[0] == "symbol" && symbols_.find(pid_, words[1]).empty())
        say(fmt::format("No file that is mapped so far has {}; a later one may.", in_quotes(words[1])));
      breakpoints_[++last_breakpoint_] = std::move(breakpoint);
    }
    for (const auto& [number, breakpoint] : breakpoints_)
      say(fmt::format("{}: {}", number, breakpoint.description));
  }

  void delete_breakpoint(const Lines& words) {
    if (words.empty()) return breakpoints_.clear();
    if (breakpoints_.erase(parse_count(words[0])) == 0)
      throw std::invalid_argument("there is no such breakpoint");
  }

  void choose_process(const Lines& words) {
    if (!words.empty()) {
      const auto pid = static_cast<Pid>(parse_count(words[0], 1, INT32_MAX));
      if (kernel_.processes.find(pid) == nullptr) throw std::invalid_argument("there is no such process");
      pid_ = pid;
    }
    say(show_processes(kernel_));
    say(fmt::format("Addresses are those of process {}.", pid_));
  }

  void list_page_table(const Lines& words) {
    const Vpn first(words.empty() ? 0 : parse_count(words[0], 0, PageTable::kEnd.value - 1));
    const u64 count = words.size() < 2 ? kNever : parse_count(words[1]);
    say(show_page_table(space(), {first, first + std::min(count, PageTable::kEnd - first)}));
  }

  void translate(VirtAddr target) {
    say(show_translation(kernel_, space(), target));
    say(show_walk(kernel_.machine.table_shape, space().table, target));
  }

  void list_registers() {
    space();  // It throws if the process has ended.
    for (const Thread& thread : kernel_.processes.find(pid_)->threads) {
      CpuContext context = thread.context;
      const bool running = &thread == kernel_.scheduler.current();
      if (running) kernel_.machine.cpu.save(context);
      say(fmt::format("thread {}{}", thread.tid, running ? ", running" : ""));
      say(show_registers(context, running ? std::optional(kernel_.machine.cpu.pc()) : std::nullopt));
    }
  }

  void quit() {
    kernel_.request_stop(kQuitStatus);
    kernel_.machine.cpu.interrupt_within(0);
    mode_ = Mode::Detached;
  }

  void help() const {
    for (const Verb& verb : verbs_)
      say(fmt::format("{:24}{}", fmt::format("{} {}", verb.name, verb.arguments), verb.help));
  }

  const AddressSpace& space() const {
    const Process* process = kernel_.processes.find(pid_);
    if (process != nullptr && process->space) return *process->space;
    throw std::invalid_argument(fmt::format("process {} has ended; choose another with `process`", pid_));
  }

  VirtAddr address(const std::string& word) {
    if (std::isdigit(static_cast<u8>(word[0])) != 0) return VirtAddr(parse_count(word));
    if (const auto found = symbols_.find(pid_, word); !found.empty()) return VirtAddr(found[0].address);
    throw std::invalid_argument(in_quotes(word) + " is neither a number nor a symbol of a mapped file");
  }

  Kernel& kernel_;
  CommandSource& source_;
  Narrator narrator_;
  GuestSymbols symbols_;
  std::map<u64, Breakpoint> breakpoints_;
  std::deque<std::string> history_;
  Lines last_command_;
  Mode mode_ = Mode::Running;
  u64 last_breakpoint_ = 0;
  u64 events_ = 0;
  u64 steps_ = 0;
  Pid pid_ = 0;

  using Words = const Lines&;
  const std::vector<Verb> verbs_{
      {"step", "[N]", "Run to the next event, or through N", [this](Words words) { step(words); }},
      {"continue", "", "Run to a breakpoint", [this](Words) { mode_ = Mode::Running; }},
      {"break", "[KIND WHICH]", "Stop at: fault [KIND], page NUMBER, symbol NAME, event N, fork or daemon",
       [this](Words words) { add_breakpoint(words); }},
      {"delete", "[N]", "Remove a breakpoint, or all", [this](Words words) { delete_breakpoint(words); }},
      {"translate", "ADDRESS", "Follow an address or a symbol through the TLB and the page table",
       [this](Words words) { translate(address(words[0])); }},
      {"x", "ADDRESS", "Show 16 bytes, wherever they are now",
       [this](Words words) { say(show_bytes(space(), address(words[0]))); }},
      {"table", "[PAGE [COUNT]]", "Show the page table's valid entries",
       [this](Words words) { list_page_table(words); }},
      {"regions", "", "Show what may be at each address", [this](Words) { say(show_regions(space())); }},
      {"registers", "", "Show each thread's integer registers", [this](Words) { list_registers(); }},
      {"tlb", "", "Show the TLB", [this](Words) { say(show_tlb(kernel_)); }},
      {"frames", "[N]", "Show every frame, or one with its mappings",
       [this](Words words) {
         say(words.empty()
                 ? show_frames(kernel_)
                 : show_frame(kernel_, Frame(parse_count(words[0], 0, kernel_.vm.frames.total() - 1))));
       }},
      {"pool", "", "Show the free pool", [this](Words) { say(show_pool(kernel_)); }},
      {"swap", "", "Show the swap slots in use", [this](Words) { say(show_swap(kernel_)); }},
      {"process", "[PID]", "List the processes, or look at another",
       [this](Words words) { choose_process(words); }},
      {"log", "", "Show the last 20 events", [this](Words) { say(Lines(history_.begin(), history_.end())); }},
      {"detach", "", "Run to the end, and never stop again", [this](Words) { mode_ = Mode::Detached; }},
      {"quit", "", "End the run", [this](Words) { quit(); }},
      {"help", "", "Show this. A name's first letters will do, and an empty line repeats",
       [this](Words) { help(); }},
  };
};

class DebugPart : public RunPart {
 public:
  std::vector<Option> options() override {
    return {{"--debug", "", "Stop at a prompt, to step by event and look at page tables, frames and swap",
             [this](const std::string&) { wanted_ = true; }, "Output"},
            {"--debug-commands", "TEXT", "The same, and begin with these commands, separated by semicolons",
             [this](const std::string& commands) {
               wanted_ = true;
               source_.queue(commands);
             },
             "Output"}};
  }

  void prepare(Config& config, const std::vector<Program>& /*programs*/) override {
    if (wanted_ && config.audit != Config::Audit::Off) config.audit = Config::Audit::EveryStep;
  }

  void attach(Kernel& kernel) override {
    if (wanted_) kernel.events.subscribe(debugger_.emplace(kernel, source_));
  }

  void begin(Kernel& /*kernel*/) override {
    if (debugger_) debugger_->begin();
  }

  void fail(Kernel& /*kernel*/, const std::exception& error) override {
    if (debugger_) debugger_->examine_failure(error);
  }

 private:
  bool wanted_ = false;
  CommandSource source_;
  std::optional<Debugger> debugger_;
};

}  // namespace
}  // namespace faultline::debug

std::unique_ptr<faultline::RunPart> faultline::debug_part() { return std::make_unique<debug::DebugPart>(); }
