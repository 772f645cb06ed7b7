#include "emulator/x86/decoder.hpp"

#include <Zydis/Zydis.h>

#include <algorithm>
#include <optional>

namespace faultline {
namespace {

struct Instruction {
  explicit Instruction(std::span<const u8> code) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    valid =
        ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &head, all_operands.data()));
  }

  std::span<const ZydisDecodedOperand> operands() const {
    return {all_operands.data(), valid ? head.operand_count : std::size_t{0}};
  }

  bool touches_memory(const ZydisDecodedOperand& operand) const {
    return operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type == ZYDIS_MEMOP_TYPE_MEM &&
           head.mnemonic != ZYDIS_MNEMONIC_NOP && head.meta.category != ZYDIS_CATEGORY_PREFETCH;
  }

  bool valid;
  ZydisDecodedInstruction head;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> all_operands;
};

u64 value_of(ZydisRegister name, const Registers& r) {
  const u64 by_encoding[] = {r.rax, r.rcx, r.rdx, r.rbx, r.rsp, r.rbp, r.rsi, r.rdi,
                             r.r8,  r.r9,  r.r10, r.r11, r.r12, r.r13, r.r14, r.r15};
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15 ? by_encoding[whole - ZYDIS_REGISTER_RAX]
                                                                    : 0;
}

u64 address_of(const Instruction& instruction, const ZydisDecodedOperand& operand,
               const Registers& registers) {
  const auto& memory = operand.mem;
  const u64 base = memory.base == ZYDIS_REGISTER_RIP ? registers.rip + instruction.head.length
                                                     : value_of(memory.base, registers);
  u64 address = base + value_of(memory.index, registers) * memory.scale + static_cast<u64>(memory.disp.value);
  if (instruction.head.address_width == 32) address = static_cast<u32>(address);
  if (memory.segment == ZYDIS_REGISTER_FS) address += registers.fs_base;
  if (memory.segment == ZYDIS_REGISTER_GS) address += registers.gs_base;

  const bool pushes = operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
                      memory.base == ZYDIS_REGISTER_RSP &&
                      (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
  return pushes ? address - operand.size / 8 : address;
}

constexpr u8 kLock = 0xf0;

bool is_prefix(u8 byte) {
  constexpr std::array<u8, 11> kLegacy{0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, kLock, 0xf2, 0xf3};
  return byte >> 4 == 4 || std::ranges::count(kLegacy, byte) > 0;
}

// Nothing if the bytes end too soon to tell.
std::optional<bool> is_locked_register_bit_test(std::span<const u8> code) {
  constexpr std::array<u8, 5> kBitTests{0xa3, 0xab, 0xb3, 0xba, 0xbb};
  const auto opcode = std::ranges::find_if_not(code, is_prefix);
  if (opcode - code.begin() >= static_cast<i64>(kLongestInstruction)) return false;
  if (opcode == code.end()) return std::nullopt;
  if (std::find(code.begin(), opcode, kLock) == opcode || opcode[0] != 0x0f) return false;
  if (code.end() - opcode < 3) return std::nullopt;
  return std::ranges::count(kBitTests, opcode[1]) > 0 && opcode[2] >> 6 == 3;
}

}  // namespace

bool aborts_translator(std::span<const u8> code) { return is_locked_register_bit_test(code).value_or(false); }

std::vector<u32> possible_aborts(std::span<const u8> page) {
  std::vector<u32> offsets;
  for (u32 end = 0; end < page.size(); ++end) {
    if (page[end] != kLock && end + 1 < page.size()) continue;
    // The instruction may start at any prefix before this byte.
    for (u32 start = end + 1; start-- > 0 && end - start < kLongestInstruction && is_prefix(page[start]);) {
      const auto code = page.subspan(start, std::min(kLongestInstruction + 3, page.size() - start));
      if (is_locked_register_bit_test(code).value_or(true)) offsets.push_back(start);
    }
  }
  return offsets;
}

InstructionCounts count_instructions(std::span<const u8> code) {
  InstructionCounts counts;
  while (!code.empty()) {
    const Instruction instruction(code);
    ++counts.instructions;
    if (!instruction.valid) break;
    for (const ZydisDecodedOperand& operand : instruction.operands()) {
      if (instruction.touches_memory(operand)) ++counts.data_accesses;
    }
    code = code.subspan(instruction.head.length);
  }
  return counts;
}

bool starts_a_store(std::span<const u8> code, u64 bytes_stored) {
  u64 bytes = 0;
  while (bytes < bytes_stored && !code.empty()) {
    const Instruction instruction(code);
    if (!instruction.valid) break;
    for (const ZydisDecodedOperand& operand : instruction.operands()) {
      if (instruction.touches_memory(operand) && (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0)
        bytes += operand.size / 8;
    }
    code = code.subspan(instruction.head.length);
  }
  return bytes == bytes_stored;
}

bool is_avx(std::span<const u8> code) {
  const Instruction instruction(code);
  return instruction.valid && (instruction.head.encoding == ZYDIS_INSTRUCTION_ENCODING_VEX ||
                               instruction.head.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX);
}

VirtAddr address_touched(std::span<const u8> code, const Registers& registers, Vpn page) {
  const Instruction instruction(code);
  for (const ZydisDecodedOperand& operand : instruction.operands()) {
    if (!instruction.touches_memory(operand)) continue;
    const VirtAddr address(address_of(instruction, operand, registers));
    if (address.page() == page) return address;
  }
  return start_of(page);
}

}  // namespace faultline
