// The differential test of the CPU: every form of instruction, under an emulator and on the host.
#include <fmt/core.h>

#include <csignal>
#include <filesystem>
#include <stdexcept>

#include "tests/cpu/forms/judge.hpp"

namespace faultline::forms {
namespace {

constexpr std::string_view kUsage = R"(usage: forms [OPTION...] [NAME...] -- EMULATOR [ARGUMENT...]
For example: forms sse2 'vfmadd*' -- build/faultline run --quiet --

A NAME is a mnemonic, an extension or one of the groups integer, x87, sse, avx and refused. It may end in *,
and one that begins with - is left out. With no names, every form is tried.
  --seed N       other trials (1)
  --rounds N     N times as many trials (1)
  --every N      only one form in N; the seed chooses which (1)
  --show N       print N differences for each mnemonic, and the first of each kind (2)
  --no-faults    guard no page, and use no wild address
  --ignore KIND  overlook a kind of difference, as the summary names it
  --list         print the chosen forms, and run nothing
)";

struct Options {
  Settings settings;
  std::string wanted, unwanted;  // Names, between spaces.
  u64 every = 1;
  bool list = false;
  std::vector<std::string> emulator;
};

Options parse(const std::vector<std::string>& words) {
  Options options;
  Settings& settings = options.settings;
  for (auto word = words.begin(); word != words.end(); ++word) {
    const auto value = [&] {
      return ++word != words.end() ? *word : throw std::runtime_error(std::string(kUsage));
    };
    if (*word == "--") {
      options.emulator.assign(word + 1, words.end());
      break;
    }
    if (*word == "--seed")
      settings.seed = std::stoull(value());
    else if (*word == "--rounds")
      settings.rounds = std::stoull(value());
    else if (*word == "--every")
      options.every = std::max(1ULL, std::stoull(value()));
    else if (*word == "--show")
      settings.shown = std::stoull(value());
    else if (*word == "--ignore")
      settings.ignored += value() + " ";
    else if (*word == "--no-faults")
      settings.faults = false;
    else if (*word == "--list")
      options.list = true;
    else if (word->starts_with("--"))
      throw std::runtime_error(std::string(kUsage));
    else if (word->starts_with("-"))
      options.unwanted += word->substr(1) + " ";
    else
      options.wanted += *word + " ";
  }
  if (options.emulator.empty() && !options.list) throw std::runtime_error(std::string(kUsage));
  return options;
}

std::string_view group_of(const Form& form) {
  if (form.duty != Duty::Execute) return "refused";
  const std::string extension = form.extension();
  if (extension == "x87" || form.example.is("fisttp fxsave* fxrstor*")) return "x87";
  if (is_among(extension, "avx* fma f16c xsave")) return "avx";
  const bool is_vector =
      is_among(extension, "mmx sse* ssse3 aes pclmulqdq") && !form.example.is("popcnt crc32 movnti");
  return is_vector ? "sse" : "integer";
}

bool is_named(const Form& form, std::string_view names) {
  return form.example.is(names) || is_among(group_of(form), names) ||
         (is_among(form.extension(), names) && !is_among(form.extension(), "sse x87 avx"));
}

int run(Options options) {
  const std::vector<Form> forms = all_forms();
  std::vector<u64> chosen;
  for (u64 i = options.settings.seed % options.every; i < forms.size(); i += options.every) {
    if ((options.wanted.empty() || is_named(forms[i], options.wanted)) &&
        !is_named(forms[i], options.unwanted))
      chosen.push_back(i);
  }
  if (chosen.empty()) throw std::runtime_error("no form has such a name");
  if (options.list) {
    for (const u64 i : chosen) {
      if (forms[i].is_defined())
        fmt::print("{:<8} {:<12} {}\n", group_of(forms[i]), forms[i].extension(),
                   disassemble(forms[i].example, 0));
    }
    return 0;
  }
  const std::string program = std::filesystem::read_symlink("/proc/self/exe").parent_path() / "executor";
  options.emulator.push_back(program);
  Executor host({program}), emulator(options.emulator);
  Judge judge(options.settings, forms, host, emulator);
  for (const u64 i : chosen) judge.try_form(forms[i], i);
  return judge.finish() ? 0 : 1;
}

}  // namespace
}  // namespace faultline::forms

int main(int argc, char** argv) {
  std::signal(SIGPIPE, SIG_IGN);
  try {
    return faultline::forms::run(faultline::forms::parse({argv + 1, argv + argc}));
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 2;
  }
}
