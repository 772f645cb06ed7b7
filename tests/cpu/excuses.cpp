// Every way in which an AArch64 or RISC-V case may differ from qemu-user's, each with its reason.
#include <algorithm>
#include <csignal>

#include "emulator/cpu/encoding.hpp"
#include "tests/cpu/words.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

using Results = std::map<std::string, u64>;

bool ended_with(const Results& results, int signal) {
  return results.at("signal") == static_cast<u64>(signal);
}

void expect_signal(Results& expected, int signal, int code, u64 pc) {
  expected["signal"] = signal;
  expected["code"] = code;
  expected["address"] = expected["pc"] = pc;
}

// Nothing changes, and the signal comes this far from the start.
void expect_only(Results& expected, int signal, int code, u64 distance) {
  expected = {{"start", expected.at("start")}};
  expect_signal(expected, signal, code, expected.at("start") + distance);
}

// The first instruction must run, and may leave any value in register `number`.
void expect_any_value(Results& expected, const Results& ours, u32 number) {
  const std::string name = "x" + std::to_string(number);
  expect_only(expected, SIGTRAP, TRAP_BRKPT, 4);
  if (ours.contains(name)) expected[name] = ours.at(name);
}

// The first instruction may fault, though qemu ran it without looking at its address.
void allow_fault(Results& expected, const Results& ours) {
  if (!ended_with(expected, SIGTRAP) || expected.contains("repaired")) return;
  for (const char* name : {"repaired", "because"}) {
    if (ours.contains(name)) expected[name] = ours.at(name);
  }
  if (!ended_with(ours, SIGSEGV)) return;
  expect_only(expected, SIGSEGV, SEGV_MAPERR, 0);
  expected["address"] = ours.at("address");
}

// qemu learns of a fault from its host, which gives no address for one that is beyond its own 47 bits.
void excuse_far_address(Results& expected, const Results& ours) {
  if (ended_with(expected, SIGSEGV) && expected.at("address") == 0 && ours.at("address") >> 47 != 0)
    expected["address"] = ours.at("address");
}

// Arm's manual lets a processor refuse these or give any of several results, and versions of qemu differ.
bool is_unpredictable(u32 word) {
  const auto field = [&](unsigned low) { return word >> low & 31; };
  // Fields that should be all ones: in smulh and umulh, and in ldar and stlr.
  if (Pattern("10011011 .10..... 0....... ........").matches(word)) return field(10) != 31;
  if (Pattern("..001000 1.0..... 1....... ........").matches(word)) return field(10) != 31 || field(16) != 31;
  // A pair that is loaded into one register.
  return Pattern("..101.0. .1...... ........ ........").matches(word) && field(0) == field(10);
}

void excuse_aarch64(u32 word, Results& expected, const Results& ours) {
  // Linux gives ILL_ILLOPC for an undefined instruction, where qemu gives ILL_ILLOPN.
  if (ended_with(expected, SIGILL)) expected["code"] = ILL_ILLOPC;

  // A misaligned PC comes before a fault on its page, but qemu 7 tries the page first.
  if (expected.at("pc") % 4 != 0) {
    expected.erase("repaired");
    expected.erase("because");
    expect_signal(expected, SIGBUS, BUS_ADRALN, expected.at("pc"));
  }

  // The counter and its rate belong to the machine.
  if (Pattern("1101010100 1 11 011 1110 0000 0.0 .....").matches(word))
    expect_any_value(expected, ours, word % 32);

  // Linux answers for AArch32's identification registers too, and qemu does not.
  if (Pattern("1101010100 1 11 000 0000 001. ... .....").matches(word))
    expect_any_value(expected, ours, word % 32);

  // Cleaning or invalidating a cache line faults as a load does, but not in qemu.
  if (Pattern("1101010100 0 01 011 0111 .... 001 .....").matches(word) && (word >> 8 & 15) != 4)
    allow_fault(expected, ours);
}

void excuse_riscv64(u32 word, Results& expected, const Results& ours) {
  // A conditional store needs the right to write even when it fails, but not in qemu 7.
  if (Pattern("00011.. ..... ..... 01. ..... 0101111").matches(word)) allow_fault(expected, ours);

  // Without V there are no loads and stores of whole vector registers, but qemu 7 lets some through.
  if (Pattern("...0001 01000 ..... ... ..... 0.00111").matches(word) && (word >> 13 & 3) != 1)
    expect_only(expected, SIGILL, ILL_ILLOPC, 0);

  // The counters belong to the machine. Naming a source is an attempt to write one, even if the source holds
  // 0.
  if (Pattern("1100000000.. ..... .1. ..... 1110011").matches(word) && !ended_with(expected, SIGILL))
    (word >> 15) % 32 != 0 ? expect_only(expected, SIGILL, ILL_ILLOPC, 0)
                           : expect_any_value(expected, ours, (word >> 7) % 32);
}

}  // namespace

WordCase::WordCase(const std::string& line) {
  const std::vector<std::string> parts = split(line, ' ');
  for (const std::string& word : split(parts.at(2), ',')) words.push_back(std::stoul(word, nullptr, 16));
  for (std::size_t i = 3; i < parts.size(); ++i) {
    const std::size_t equals = parts[i].find('=');
    std::string name = parts[i].substr(0, equals);
    while (results.contains(name)) name += '+';
    results[name] = std::stoul(parts[i].substr(equals + 1), nullptr, 16);
  }
}

void apply_excuses(Isa isa, WordCase& expected, const WordCase& ours) {
  if (isa == Isa::AArch64 && std::ranges::any_of(ours.words, is_unpredictable))
    expected.results = ours.results;
  excuse_far_address(expected.results, ours.results);
  const u32 only_word = ours.words.size() == 1 ? ours.words[0] : 0;
  (isa == Isa::AArch64 ? excuse_aarch64 : excuse_riscv64)(only_word, expected.results, ours.results);
}

}  // namespace faultline::testing
