#include "tests/cpu/forms/judge.hpp"

#include <fmt/core.h>

#include <csignal>
#include <stdexcept>

#include "tests/cpu/forms/differences.hpp"
#include "tests/cpu/forms/leeway.hpp"
#include "tests/cpu/forms/start.hpp"

namespace faultline::forms {
namespace {

constexpr u64 kLongestStub = 128, kMostFatalForms = 4;

bool needs_avx(const Form& form) { return is_among(form.extension(), "avx avx2* avxaes fma f16c xsave"); }

struct Effort {
  u64 stubs, trials_each;
};

// For one round. Immediates and flags need many stubs, and floating point needs many values.
Effort effort_for(const Form& form) {
  if (!form.is_defined()) return {4, 1};
  if (form.duty != Duty::Execute) return {1, 1};
  const Instruction& example = form.example;
  if (example.is("pcmpestr* pcmpistr* vpcmpestr* vpcmpistr*")) return {48, 6};
  if (example.meta.isa_ext == ZYDIS_ISA_EXT_X87) return {4, 32};
  const bool many_stubs = example.raw.imm[0].size != 0 || example.cpu_flags->tested != 0;
  const auto is_real = [](const Operand& operand) {
    return operand.element_type >= ZYDIS_ELEMENT_TYPE_FLOAT16 &&
           operand.element_type <= ZYDIS_ELEMENT_TYPE_FLOAT80;
  };
  if (many_stubs) return {8, 6};
  return {3, std::ranges::any_of(example.operands(), is_real) ? 16U : 8U};
}

std::string joined(const std::set<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += word.empty() ? "" : " " + word;
  return text;
}

}  // namespace

Judge::Judge(Settings settings, const std::vector<Form>& forms, Executor& host, Executor& emulator)
    : settings_(std::move(settings)),
      stub_maker_(forms),
      host_(host),
      emulator_(emulator),
      use_avx_(host.has_avx() && emulator.has_avx()) {
  if (!use_avx_) settings_.ignored += " ymm";
}

void Judge::try_form(const Form& form, u64 form_number) {
  if (form.host_lacks_it) {
    skipped_.insert(form.extension());
    return;
  }
  ++forms_;
  executed_forms_ += form.duty == Duty::Execute;
  // A form has the same trials whichever others are chosen.
  Random random(Random(settings_.seed).next() ^ Random(~form_number).next());
  const Effort effort = effort_for(form);
  for (u64 round = 0; round < settings_.rounds; ++round) {
    for (u64 i = 0; i < effort.stubs; ++i) {
      make_room(effort.trials_each);
      add(stub_maker_.make(form, kCodeAddress + code_.size(), random), effort.trials_each, random);
    }
    if (form.duty != Duty::Execute) continue;
    make_room(1);
    if (auto stub = StubMaker::make_spoiled(form, kCodeAddress + code_.size(), random)) add(*stub, 1, random);
  }
}

void Judge::make_room(u64 trials) {
  if (starts_.size() + trials > kMostTrials || code_.size() + kLongestStub > kMostCode) run_batch();
}

void Judge::add(Stub stub, u64 trials, Random& random) {
  if (host_is_no_judge(stub)) return;
  for (u64 i = 0; i < trials; ++i) {
    starts_.push_back(make_start(stub, settings_.faults, random));
    stub_of_trial_.push_back(stubs_.size());
  }
  code_.insert(code_.end(), stub.code.begin(), stub.code.end());
  stubs_.push_back(std::move(stub));
}

void Judge::run_batch() {
  if (!starts_.empty() && !run_trials(0, starts_.size())) {
    bool found = false;
    for (std::size_t trial = 0; trial < starts_.size(); ++trial) {
      const Stub& stub = stubs_[stub_of_trial_[trial]];
      if (!fatal_.contains(stub.form) && run_trials(trial, 1)) continue;
      found = true;
      Score& score = score_of(stub);
      ++score.trials, ++score.wrong;
      score.kinds.insert("crash");
      if (!fatal_.insert(stub.form).second) continue;
      fmt::print("{}  ! the emulator died or hung: {}\n", describe_trial(stub, starts_[trial]),
                 emulator_.last_words());
      if (fatal_.size() == kMostFatalForms) throw std::runtime_error("giving up, after so many deaths");
    }
    if (!found)
      throw std::runtime_error("the emulator died or hung, but on no single trial: " +
                               emulator_.last_words());
  }
  code_.clear();
  stubs_.clear();
  starts_.clear();
  stub_of_trial_.clear();
}

bool Judge::may_refuse(const Stub& stub) const {
  return stub.form->duty != Duty::Execute || stub.spoiled || stub.instruction.is_narrow_branch() ||
         (!use_avx_ && needs_avx(*stub.form));
}

// The emulator goes first. Where it rightly refuses an instruction, the host runs ud2 in its place.
bool Judge::run_trials(std::size_t first, std::size_t count) {
  const auto starts = std::span(starts_).subspan(first, count);
  auto got = emulator_.run(code_, starts, use_avx_);
  if (!got) return false;
  Bytes host_code = code_;
  bool segments_changed = false;
  for (std::size_t i = 0; i < count; ++i) {
    const Stub& stub = stubs_[stub_of_trial_[first + i]];
    const Stops& stops = (*got)[i];
    if (stub.form->duty == Duty::Refuse || (stops[0].signal == SIGILL && may_refuse(stub))) {
      host_code[stub.address - kCodeAddress] = 0x0f;
      host_code[stub.address - kCodeAddress + 1] = 0x0b;
    }
    segments_changed |= stops.size() == 1 && stub.form->duty != Duty::Execute &&
                        (stub.instruction.uses(ZYDIS_REGCLASS_SEGMENT));
  }
  auto host = host_.run(host_code, starts, use_avx_);
  if (!host) throw std::runtime_error("the executor died on the host: " + host_.last_words());
  if (segments_changed) host_.restart(), emulator_.restart();
  for (std::size_t i = 0; i < count; ++i) score(first + i, (*host)[i], (*got)[i]);
  return true;
}

Judge::Score& Judge::score_of(const Stub& stub) {
  return scores_[stub.spoiled              ? "(illegal)"
                 : stub.form->is_defined() ? stub.instruction.name()
                                           : "(undefined)"];
}

void Judge::score(std::size_t trial, Stops& host, Stops& got) {
  const Stub& stub = stubs_[stub_of_trial_[trial]];
  const Machine& start = starts_[trial];
  Score& score = score_of(stub);
  ++score.trials;
  repaired_ += host[0].is_repaired(start);
  if (find_differences(host, got, settings_.ignored).empty()) return;
  allow_leeway(stub, start, host, got);
  const std::vector<Difference> differences = find_differences(host, got, settings_.ignored);
  if (differences.empty()) return;
  bool is_new_kind = false;
  for (const Difference& difference : differences) is_new_kind |= score.kinds.insert(difference.kind).second;
  if (++score.wrong > settings_.shown && !(is_new_kind && settings_.shown > 0)) return;
  fmt::print("{}", describe_trial(stub, start));
  for (const Difference& difference : differences) fmt::print("  ! {}\n", difference.text);
  fmt::print("\n");
}

bool Judge::finish() {
  run_batch();
  Score total;
  for (const auto& [name, score] : scores_) {
    total.trials += score.trials;
    total.wrong += score.wrong;
    if (score.wrong > 0)
      fmt::print("{:<18}{:>6} of {:<6} differ in{}\n", name, score.wrong, score.trials, joined(score.kinds));
  }
  if (!skipped_.empty()) fmt::print("Not tried, since the host lacks them:{}\n", joined(skipped_));
  if (!emulator_.has_avx())
    fmt::print("The emulator refuses AVX, so forms that need it were allowed to raise SIGILL.\n");
  fmt::print("{} forms, of which {} must execute; {} trials, {} with a repaired fault; {} differ\n", forms_,
             executed_forms_, total.trials, repaired_, total.wrong);
  return total.wrong == 0;
}

}  // namespace faultline::forms
