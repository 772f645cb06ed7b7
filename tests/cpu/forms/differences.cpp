#include "tests/cpu/forms/differences.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <cstring>

namespace faultline::forms {
namespace {

// As one number, with the last byte first.
std::string hex(std::span<const u8> bytes) {
  std::string text;
  for (std::size_t i = bytes.size(); i-- > 0;)
    text += fmt::format("{:02x}{}", bytes[i], i % 8 == 0 && i > 0 ? "_" : "");
  return text;
}

std::string in_order(std::span<const u8> bytes) {
  std::string text;
  for (const u8 byte : bytes) text += fmt::format("{}{:02x}", text.empty() ? "" : " ", byte);
  return text;
}

std::string list_signals(const Stops& stops) {
  std::string text;
  for (const Machine& stop : stops) {
    if (stop.signal == 0) break;
    text += fmt::format("{}SIG{} (trap {}, error {:#x}, address {:#x})", text.empty() ? "" : ", then ",
                        sigabbrev_np(stop.signal), stop.trap, stop.error, stop.address);
  }
  return text.empty() ? "none" : text;
}

class Comparer {
 public:
  std::vector<Difference> found;

  explicit Comparer(std::string_view ignored) : ignored_(ignored) {}

  void add(std::string_view kind, std::string_view name, const std::string& host, const std::string& got) {
    if (is_among(kind, ignored_)) return;
    const std::string label = fmt::format("{}{}", when_, name);
    const std::string gap = host.size() > 24 ? "\n" + std::string(4 + label.size(), ' ') : ",";
    found.push_back({std::string(kind), fmt::format("{}: host {}{}  got  {}", label, host, gap, got)});
  }

  void compare_stops(const Machine& host, const Machine& got) {
    when_ = host.signal != 0 ? "in the handler, " : "";
    if (host.signal != 0) {
      compare("code", "si_code", host.code, got.code);
      compare("address", "si_addr", host.address, got.address);
      compare("trap", "trap number", host.trap, got.trap);
      compare("present", "error code's present bit", host.error & 1, got.error & 1);
      compare("error", "error code", host.error & ~u64{1}, got.error & ~u64{1});
      compare("rip", "rip", host.state.rip, got.state.rip);
    }
    compare_integers(host.state, got.state);
    compare_floats(host.state, got.state);
    compare_memory(host, got);
  }

 private:
  template <class T>
  void compare(std::string_view kind, std::string_view name, const T& host, const T& got) {
    if (std::memcmp(&host, &got, sizeof host) != 0) add(kind, name, hex(bytes_of(host)), hex(bytes_of(got)));
  }

  template <class T, std::size_t kCount>
  void compare_file(std::string_view kind, ZydisRegister first, std::string_view part,
                    const T (&host)[kCount], const T (&got)[kCount]) {
    if (std::memcmp(host, got, sizeof host) == 0) return;
    for (std::size_t i = 0; i < kCount; ++i) {
      compare(kind, fmt::format("{}{}", ZydisRegisterGetString(static_cast<ZydisRegister>(first + i)), part),
              host[i], got[i]);
    }
  }

  void compare_integers(const State& host, const State& got) {
    constexpr u32 kResume = ZYDIS_CPUFLAG_RF;
    compare_file("general", ZYDIS_REGISTER_RAX, "", host.general, got.general);
    compare<u32>("flags", "flags", host.flags & ~kResume, got.flags & ~kResume);
    compare<u32>("resume", "resume flag", host.flags & kResume, got.flags & kResume);
    compare("branch", "branch taken", host.notes[kBranchedNote], got.notes[kBranchedNote]);
    static constexpr std::array kConditions{"o", "no", "b", "ae", "e", "ne", "be", "a",
                                            "s", "ns", "p", "np", "l", "ge", "le", "g"};
    for (int i = 0; i < 16; ++i) {
      if (host.notes[i] != got.notes[i])
        compare("flags", fmt::format("condition {}", kConditions[i]), host.notes[i], got.notes[i]);
    }
  }

  void compare_floats(const State& host, const State& got) {
    compare("mxcsr", "mxcsr", host.floats.mxcsr, got.floats.mxcsr);
    compare("fcw", "x87 control", host.floats.control, got.floats.control);
    compare("fsw", "x87 status", host.floats.status, got.floats.status);
    compare("ftw", "x87 tags", host.floats.tags, got.floats.tags);
    compare_file("st", ZYDIS_REGISTER_ST0, "", host.floats.st, got.floats.st);
    compare_file("xmm", ZYDIS_REGISTER_XMM0, "", host.floats.xmm, got.floats.xmm);
    compare_file("ymm", ZYDIS_REGISTER_YMM0, "'s upper half", host.ymm_upper, got.ymm_upper);
  }

  void compare_memory(const Machine& host, const Machine& got) {
    if (host.memory == got.memory) return;
    const std::size_t first = std::ranges::mismatch(host.memory, got.memory).in1 - host.memory.begin();
    std::size_t count = std::min<std::size_t>(32, host.memory.size() - first);
    while (host.memory[first + count - 1] == got.memory[first + count - 1]) --count;
    add("memory", fmt::format("bytes from {:#x}", host.address_of_byte(first)),
        in_order({&host.memory[first], count}), in_order({&got.memory[first], count}));
  }

  std::string_view ignored_;
  std::string_view when_;
};

std::string describe_operands(const Stub& stub, const Instruction& instruction, const Machine& start) {
  std::string text;
  const auto add_register = [&](ZydisRegister name) {
    if (general_number(name) >= 0)
      name = static_cast<ZydisRegister>(ZYDIS_REGISTER_RAX + general_number(name));
    const Bytes value = start.read(name);
    const std::string line = fmt::format("    {} = {}\n", ZydisRegisterGetString(name), hex(value));
    if (!value.empty() && text.find(line) == text.npos) text += line;
  };
  for (const Operand& operand : instruction.operands()) {
    if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) add_register(operand.reg.value);
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) continue;
    add_register(operand.mem.base);
    add_register(operand.mem.index);
    Bytes value = start.read(stub, operand);
    value.resize(std::min<std::size_t>(value.size(), 32));
    text += fmt::format("    [{:#x}] = {}\n", start.address_of(stub, operand), hex(value));
  }
  return text;
}

}  // namespace

std::vector<Difference> find_differences(const Stops& host, const Stops& got, std::string_view ignored) {
  Comparer comparer(ignored);
  if (!std::ranges::equal(host, got, {}, &Machine::signal, &Machine::signal)) {
    comparer.add("signal", "signals", list_signals(host), list_signals(got));
    return comparer.found;
  }
  // Whatever follows a difference would only repeat it.
  for (std::size_t i = 0; i < host.size() && comparer.found.empty(); ++i)
    comparer.compare_stops(host[i], got[i]);
  if (!comparer.found.empty() && host.size() > 1)
    comparer.found.push_back({"", "both raised " + list_signals(host)});
  return comparer.found;
}

std::string describe_trial(const Stub& stub, const Machine& start) {
  const Instruction& instruction = stub.instruction;
  const bool is_legal = stub.form->is_defined() && !stub.spoiled;
  std::string text = !stub.form->is_defined() ? "an undefined opcode"
                     : stub.spoiled           ? fmt::format("an illegal encoding of {}", instruction.name())
                                              : disassemble(instruction, stub.address);
  text += fmt::format("   ({}; {}; at {:#x})\n", in_order(stub.bytes().first(is_legal ? stub.length : 10)),
                      stub.form->extension(), stub.address);
  if (!is_legal) return text;
  text += describe_operands(stub, instruction, start);
  const FloatState& floats = start.state.floats;
  text +=
      fmt::format("    flags = {:x}, mxcsr = {:04x}, x87 control = {:04x}, status = {:04x}, tags = {:02x}\n",
                  start.state.flags, floats.mxcsr, floats.control, floats.status, floats.tags);
  if (start.guarded_page != 0) {
    text += fmt::format("    the page at {:#x} is {}\n", start.guarded_page,
                        start.protection == PROT_READ ? "read-only" : "PROT_NONE");
  }
  if (stub.producer) {
    text += fmt::format("    after {}, in {} block, with\n", disassemble(*stub.producer, 0),
                        stub.producer_in_other_block ? "another" : "the same");
    text += describe_operands(stub, *stub.producer, start);
  }
  return text;
}

}  // namespace faultline::forms
