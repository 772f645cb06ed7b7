// Runs trials of forms on the host and under an emulator, in batches, and keeps the score.
#pragma once

#include <map>
#include <set>

#include "tests/cpu/forms/executor.hpp"

namespace faultline::forms {

struct Settings {
  u64 seed = 1;
  u64 rounds = 1;
  u64 shown = 2;  // Differences for each mnemonic.
  bool faults = true;
  std::string ignored;  // Kinds of difference.
};

class Judge {
 public:
  Judge(Settings settings, const std::vector<Form>& forms, Executor& host, Executor& emulator);

  void try_form(const Form& form, u64 form_number);

  // Runs what is left, and prints the summary. Gives whether all agreed.
  bool finish();

 private:
  struct Score {
    u64 trials = 0, wrong = 0;
    std::set<std::string> kinds;
  };

  void add(Stub stub, u64 trials, Random& random);
  void make_room(u64 trials);
  void run_batch();
  bool run_trials(std::size_t first, std::size_t count);
  bool may_refuse(const Stub& stub) const;
  void score(std::size_t trial, Stops& host, Stops& got);
  Score& score_of(const Stub& stub);

  Settings settings_;
  StubMaker stub_maker_;
  Executor& host_;
  Executor& emulator_;
  bool use_avx_;

  Bytes code_;
  std::vector<Stub> stubs_;
  std::vector<Machine> starts_;
  std::vector<std::size_t> stub_of_trial_;

  std::map<std::string_view, Score> scores_;
  std::set<std::string> skipped_;
  std::set<const Form*> fatal_;
  u64 forms_ = 0, executed_forms_ = 0, repaired_ = 0;
};

}  // namespace faultline::forms
