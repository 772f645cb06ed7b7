// --kernel: runs with a student's steps in place of faultline's, and has more to say when they fail.
#include <dlfcn.h>
#include <execinfo.h>
#include <fmt/core.h>

#include <csignal>
#include <filesystem>

#include "emulator/mmu/radix_table.hpp"
#include "emulator/mmu/walk_steps.hpp"
#include "kernel/mechanisms/common/working_sets.hpp"
#include "kernel/vm/audit.hpp"
#include "tools/run/debug/views.hpp"
#include "tools/run/part.hpp"
#include "tools/support/text.hpp"
#include "tools/trace/debug_info.hpp"
#include "tools/trace/layout.hpp"

namespace faultline {
namespace {

constexpr int kKernelFailed = 125;
constexpr int kMostCallsTold = 4;

void tell_of_failure(const std::string& line) { std::fputs((escape_terminal(line) + '\n').c_str(), stderr); }

// Lists the student's functions that were running, which are those of the object that has our steps.
void tell_calls() {
  std::array<void*, 64> returns{};
  const int depth = backtrace(returns.data(), returns.size());
  Dl_info program{};
  dladdr(reinterpret_cast<void*>(&tell_calls), &program);
  int told = 0;
  for (int i = 0; i < depth && told < kMostCallsTold; ++i) {
    Dl_info owner{};
    if (dladdr(returns[i], &owner) == 0 || owner.dli_fbase == program.dli_fbase) continue;
    const auto object = trace::ElfFile::open(owner.dli_fname);
    if (!object) continue;
    const auto place = trace::DebugInfo(*object).locate(static_cast<char*>(returns[i]) -
                                                        static_cast<char*>(owner.dli_fbase) - 1);
    if (!place || !place->path.ends_with(".cpp") || place->path.find("sanitizer") != std::string::npos)
      continue;
    tell_of_failure(fmt::format("  {} {}:{}", told++ == 0 ? "at" : "called from",
                                trace::base_name(place->path), place->line));
  }
}

// Little of this is safe in a handler, but the process is lost anyway, and the alarm ends it if it hangs.
void on_fatal_signal(int number) {
  std::signal(SIGALRM, SIG_DFL);
  alarm(5);
  tell_calls();
  raise(number);
}

void catch_fatal_signals() {
  static std::array<char, 1 << 20> spare_stack;
  const stack_t stack{spare_stack.data(), 0, spare_stack.size()};
  sigaltstack(&stack, nullptr);
  struct sigaction action {};
  action.sa_handler = on_fatal_signal;
  action.sa_flags = static_cast<int>(SA_ONSTACK | SA_RESETHAND);
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU})
    sigaction(number, &action, nullptr);
}

class StudentKernelPart : public RunPart {
 public:
  std::vector<Option> options() override {
    return {{"--kernel", "FILE",
             "Page with the steps in this shared object, as `lab run` does with a student's",
             [this](const std::string& path) { path_ = std::filesystem::absolute(path); }, "Memory"}};
  }

  void prepare(Config& config, const std::vector<Program>& /*programs*/) override {
    if (path_.empty()) return;
    if (config.audit != Config::Audit::Off) config.audit = Config::Audit::EveryStep;
    catch_fatal_signals();
    // It is never closed, since the kernel calls it until the last page has gone.
    object_ = dlopen(path_.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (object_ == nullptr)
      throw std::invalid_argument("cannot load the kernel's steps: " + escape_terminal(dlerror()));
  }

  void attach(Kernel& kernel) override {
    if (object_ == nullptr) return;
    int taken = 0;
    const auto take = [&](auto&... steps) { taken += (take_step(steps) + ...); };
    kernel.vm.steps.visit(take);
    paging::ThrashingSteps unused;
    auto* const sets = kernel.vm.mechanisms.find<WorkingSets>();
    (sets != nullptr ? sets->steps : unused).visit(take);
    walk_steps_.visit(take);
    if (taken == 0)
      throw std::invalid_argument(in_quotes(path_) + " defines none of the steps of <faultline/paging.hpp>");
    check_shape(kernel.machine.table_shape);
    kernel.machine.mmu.steps = &walk_steps_;
    // Work in the first lab format keeps a pointer to the whole.
    if (void* hook = dlsym(object_, "faultline_attach")) reinterpret_cast<void (*)(Vm&)>(hook)(kernel.vm);
  }

  // If the message names a frame, adds who has it. A broken kernel cannot be trusted to take itself apart.
  void fail(Kernel& kernel, const std::exception& error) override {
    if (object_ == nullptr) return;
    const bool is_audit = dynamic_cast<const BrokenInvariant*>(&error) != nullptr;
    const std::string message = error.what();
    tell_of_failure(fmt::format("faultline: {}{}", is_audit ? "audit failed: " : "", message));
    const std::size_t mention = message.find("frame ");
    u32 frame = 0;
    if (is_audit && mention != std::string::npos && std::sscanf(&message[mention], "frame %u", &frame) == 1) {
      for (const std::string& line : debug::show_frame(kernel, Frame(frame))) tell_of_failure("  " + line);
    }
    std::fflush(nullptr);
    _exit(kKernelFailed);
  }

 private:
  void check_shape(const TableShape& shape) const {
    if (RadixTable::suits_steps(shape) ||
        (walk_steps_.descend == paging::descend && walk_steps_.insert_entry == paging::insert_entry))
      return;
    throw std::invalid_argument(
        fmt::format("descend() and insert_entry() are for four levels of 512 entries, unlike this page table "
                    "({}): use {}",
                    shape.title(), shape.isa == Isa::RiscV64 ? "--page-table sv48" : "--page-size 4K"));
  }

  // The program exports its own steps, so the student's has the same symbol, parameters and all.
  template <class Function>
  int take_step(Function*& step) const {
    Dl_info ours{};
    if (dladdr(reinterpret_cast<void*>(step), &ours) == 0 || ours.dli_sname == nullptr) return 0;
    void* theirs = dlsym(object_, ours.dli_sname);
    if (theirs != nullptr) step = reinterpret_cast<Function*>(theirs);
    return theirs != nullptr ? 1 : 0;
  }

  std::string path_;
  void* object_ = nullptr;
  paging::WalkSteps walk_steps_;
};

}  // namespace

std::unique_ptr<RunPart> student_kernel_part() { return std::make_unique<StudentKernelPart>(); }

}  // namespace faultline
