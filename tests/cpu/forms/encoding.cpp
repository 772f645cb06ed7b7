#include "tests/cpu/forms/encoding.hpp"

namespace faultline::forms {
namespace {

const ZydisDecoder& decoder() {
  static const ZydisDecoder instance = [] {
    ZydisDecoder made;
    ZydisDecoderInit(&made, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisDecoderEnableMode(&made, ZYDIS_DECODER_MODE_AMD_BRANCHES, ZYAN_TRUE);
    // Without these extensions, their encodings are nops.
    ZydisDecoderEnableMode(&made, ZYDIS_DECODER_MODE_MPX, ZYAN_FALSE);
    ZydisDecoderEnableMode(&made, ZYDIS_DECODER_MODE_CLDEMOTE, ZYAN_FALSE);
    return made;
  }();
  return instance;
}

}  // namespace

Encoded encode(const Fields& fields) {
  Encoded bytes;
  bytes.fill(kNop);
  u8* end = bytes.data();
  const auto put = [&end](auto... values) { ((*end++ = static_cast<u8>(values)), ...); };
  if (fields.earlier_segment != 0) put(fields.earlier_segment);
  if (fields.segment != 0) put(fields.segment);
  if (fields.address32) put(kAddressSize);
  if (fields.extra_prefix != 0) put(fields.extra_prefix);

  const int rxb_map = (~fields.rex & 7) << 5 | fields.map;
  const int w = (fields.rex & kRexW) << 4;
  const int vvvv_pp = (~fields.vvvv & 15) << 3 | fields.selector;
  const int vvvv_l_pp = vvvv_pp | fields.vector_length << 2;
  if (fields.scheme == Scheme::Evex) {
    put(0x62, rxb_map | 0x10, w | vvvv_pp | 4, fields.vector_length << 5 | 8 | fields.opmask);
  } else if (fields.scheme == Scheme::Xop) {
    put(0x8f, rxb_map, w | vvvv_l_pp);
  } else if (fields.scheme == Scheme::Vex) {
    if (fields.short_vex && fields.map == 1 && (fields.rex & (kRexW | kRexX | kRexB)) == 0) {
      put(0xc5, (rxb_map & 0x80) | vvvv_l_pp);
    } else {
      put(0xc4, rxb_map, w | vvvv_l_pp);
    }
  } else {
    if (fields.selector == 1 || fields.selector >= 4) put(0x66);
    if (fields.selector >= 2) put(fields.selector % 2 == 0 ? 0xf3 : 0xf2);
    if (fields.rex != 0) put(kRex | fields.rex);
    if (fields.map >= 1) put(0x0f);
    if (fields.map >= 2) put(fields.map == 2 ? 0x38 : 0x3a);
  }

  const bool opcode_is_last = fields.scheme == Scheme::Amd3dNow;
  put(opcode_is_last ? 0x0f : fields.opcode, fields.modrm);
  if (fields.modrm < 0xc0 && (fields.modrm & 7) == 4) put(fields.sib);
  if (opcode_is_last) put(fields.opcode);
  return bytes;
}

bool decode(std::span<const u8> bytes, Instruction& instruction, Detail detail) {
  ZydisDecoderContext context;
  if (ZYAN_FAILED(
          ZydisDecoderDecodeInstruction(&decoder(), &context, bytes.data(), bytes.size(), &instruction))) {
    return false;
  }
  instruction.definition = context.definition;
  if (detail == Detail::Outline || instruction.operand_count == 0) return true;
  ZydisDecoderDecodeOperands(&decoder(), &context, &instruction, instruction.operand_array.data(),
                             instruction.operand_count);
  // With 32-bit addresses and REX.B, Zydis 4.0 takes the SIB byte's "no base" for r13d.
  if (instruction.has(ZYDIS_ATTRIB_HAS_SIB) && instruction.raw.modrm.mod == 0 &&
      instruction.raw.sib.base == 5) {
    for (Operand& operand : instruction.operand_array) {
      if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.base != ZYDIS_REGISTER_R13D) continue;
      operand.mem.base = ZYDIS_REGISTER_NONE;
      operand.mem.disp = {ZYAN_TRUE, instruction.raw.disp.value};
    }
  }
  return true;
}

std::string disassemble(const Instruction& instruction, u64 address) {
  ZydisFormatter formatter;
  ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
  ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_FORCE_SIZE, ZYAN_TRUE);
  ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_FORCE_RELATIVE_RIPREL, ZYAN_TRUE);
  std::array<char, 200> text{};
  ZydisFormatterFormatInstruction(&formatter, &instruction, instruction.operand_array.data(),
                                  instruction.operand_count_visible, text.data(), text.size(), address,
                                  nullptr);
  return text.data();
}

const Operand* Instruction::memory_operand() const {
  for (const Operand& each : operands()) {
    if (each.type == ZYDIS_OPERAND_TYPE_MEMORY) return &each;
  }
  return nullptr;
}

bool Instruction::uses(ZydisRegisterClass register_class) const {
  return std::ranges::any_of(operands(), [&](const Operand& each) {
    return each.type == ZYDIS_OPERAND_TYPE_REGISTER &&
           ZydisRegisterGetClass(each.reg.value) == register_class;
  });
}

bool Instruction::is(std::string_view mnemonics) const { return is_among(name(), mnemonics); }

bool is_among(std::string_view word, std::string_view patterns) {
  for (std::size_t start = 0; start < patterns.size();) {
    const std::size_t end = std::min(patterns.find(' ', start), patterns.size());
    const std::string_view pattern = patterns.substr(start, end - start);
    if (pattern.ends_with('*') ? word.starts_with(pattern.substr(0, pattern.size() - 1)) : word == pattern) {
      return true;
    }
    start = end + 1;
  }
  return false;
}

int general_number(ZydisRegister name) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15 ? whole - ZYDIS_REGISTER_RAX : -1;
}

bool host_is_amd() { return __builtin_cpu_is("amd"); }

}  // namespace faultline::forms
