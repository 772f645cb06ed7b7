// The names of the AArch64 and RISC-V instructions that are refused, with objdump as the judge.
#include "emulator/aarch64/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "emulator/riscv64/names.hpp"
#include "tests/cpu/words.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// objdump decodes only the RISC-V extensions that a file asks for.
constexpr const char* kRiscvExtensions =
    "-march=rv64gqcvh_zba_zbb_zbc_zbs_zk_zks_zfh_zicbom_zicboz_zawrs_svinval";

std::vector<u32> refused_words(Isa isa) {
  std::vector<u32> refused;
  for (const std::string name : {"later", "reserved", "system", "any"}) {
    for (const std::string& line : split(
             emulated("", {word_guest(isa, "words"), name, "0", thorough() ? "50000" : "1000"}).out, '\n')) {
      if (!contains(line, " signal=4 ")) continue;
      const WordCase refusal(line);
      if (refusal.results.at("pc") != refusal.results.at("start")) continue;
      const u32 word = refusal.words[0];
      const bool is_longer = isa == Isa::RiscV64 && word % 32 == 31;  // It begins one of 48 bits or more.
      if (!is_longer) refused.push_back(word);
    }
  }
  return refused;
}

std::vector<std::string> disassemble(Isa isa, const std::vector<u32>& words) {
  const TempFolder folder;
  std::string source;
  for (const u32 word : words)
    source += fmt::format("{} {:#x}\n", isa == Isa::AArch64 ? ".inst" : ".insn", word);
  folder.write("words.s", source);
  const RunResult result = shell(fmt::format("{0}-linux-gnu-as {1} words.s -o words.o && "
                                             "{0}-linux-gnu-objdump -dzM no-aliases words.o | cut -sf 3-",
                                             name_of(isa), isa == Isa::RiscV64 ? kRiscvExtensions : ""),
                                 {.cwd = folder.path()});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return split(trim(result.out), '\n');
}

// Whether it is refused for something other than its extension, such as a reserved rounding mode.
bool needs_no_name(Isa isa, u32 word, const std::string& text) {
  const bool rounds_dynamically = isa == Isa::RiscV64 && text.starts_with('f') && (word >> 12 & 7) == 7;
  return text == "c.addi16sp\tsp,0" || text.starts_with("udf") || text.starts_with("c.unimp") ||
         contains(text, "unknown") || rounds_dynamically;
}

// `name` is like "sdot/udot, 0x4e829420". objdump may add to a mnemonic, and is not asked for aliases such as
// dc.
bool has_mnemonic(const InstructionName& name, const std::string& text) {
  if (name.text.starts_with("0x") || name.extension == "privileged" || text.starts_with("msr") ||
      text.starts_with("sys"))
    return true;
  return std::ranges::any_of(split(split(name.text, ',')[0], '/'),
                             [&](const std::string& mnemonic) { return text.starts_with(mnemonic); });
}

void check_names(Isa isa, std::optional<InstructionName> (*name_for)(u32)) {
  if (!has_word_guests(isa)) return;
  const std::vector<u32> words = refused_words(isa);
  const std::vector<std::string> texts = disassemble(isa, words);
  REQUIRE(texts.size() == words.size());
  int named = 0;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (texts[i].starts_with('.')) continue;  // objdump does not know it either.
    const std::optional<InstructionName> name = name_for(words[i]);
    CHECK_MESSAGE(
        (name ? has_mnemonic(*name, texts[i]) : needs_no_name(isa, words[i], texts[i])),
        fmt::format("{:#x} is {}, and we say {}", words[i], texts[i], name ? name->text : "nothing"));
    named += name ? 1 : 0;
  }
  CHECK(named > 500);
}

void check_message(Isa isa, const std::string& word, const std::string& mnemonic,
                   const std::string& extension) {
  if (!has_word_guests(isa)) return;
  const RunResult result = run_faultline({"run", "--quiet", word_guest(isa, "one_word"), word});
  CAPTURE(result.err);
  CHECK(result.status == 128 + SIGILL);
  CHECK(contains(result.err, mnemonic));
  CHECK(contains(result.err, extension));
}

}  // namespace

TEST_CASE("AArch64's later instructions have the names that objdump gives them") {
  check_names(Isa::AArch64, aarch64::name_of);
}
TEST_CASE("RISC-V's other extensions have the names that objdump gives them") {
  check_names(Isa::RiscV64, riscv64::name_of);
}

TEST_CASE("a refused AArch64 or RISC-V instruction is named with its extension") {
  check_message(Isa::AArch64, "b8200020", "ldadd", "LSE");
  check_message(Isa::AArch64, "4e829420", "sdot", "DotProd");
  check_message(Isa::RiscV64, "20b52533", "sh1add", "Zba");
}

}  // namespace faultline::testing
