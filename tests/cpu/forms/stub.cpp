#include "tests/cpu/forms/stub.hpp"

#include <bit>
#include <cstring>

#include "tests/cpu/forms/values.hpp"
#include "tests/cpu/forms/variety.hpp"

namespace faultline::forms {
namespace {

// The general registers that an instruction uses, or only those that it writes, as a set of bits.
u32 general_registers(const Instruction& instruction, bool only_written) {
  u32 set = 0;
  const auto add = [&set](ZydisRegister name) {
    set |= general_number(name) < 0 ? 0 : 1U << general_number(name);
  };
  for (const Operand& operand : instruction.operands()) {
    const bool counts = !only_written || (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
    if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER && counts) add(operand.reg.value);
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) add(operand.mem.base), add(operand.mem.index);
  }
  if (instruction.mnemonic == ZYDIS_MNEMONIC_XLAT) add(ZYDIS_REGISTER_AL);
  return set;
}

void patch(Encoded& bytes, int offset, int bits, u64 value) { std::memcpy(&bytes[offset], &value, bits / 8); }

void choose_immediates(Encoded& bytes, const Instruction& instruction, Random& random) {
  for (const auto& immediate : instruction.raw.imm) {
    if (immediate.size == 0) continue;
    u64 value = one_in(2, random) ? random.next() : special_integer(immediate.size, random);
    if (instruction.is("enter") && immediate.size == 16 && !one_in(8, random)) value %= 64;
    if (instruction.is("int") && static_cast<u8>(value) == 0x80) value = 3;  // That would be a system call.
    patch(bytes, immediate.offset, immediate.size, value);
  }
}

u64 choose_displacement(const Stub& stub, const Operand& memory, Random& random) {
  if (has_fixed_address(memory)) {
    const u64 origin = memory.mem.base == ZYDIS_REGISTER_NONE ? 0 : stub.address + stub.instruction.length;
    return place_near_boundary(0, bytes_in(stub.instruction, memory), random) - segment_base(memory) - origin;
  }
  const bool must_be_near = memory.mem.base == ZYDIS_REGISTER_NONE || stub.instruction.is("call push pop");
  return must_be_near ? random.below(48) - 24 : special_integer(stub.instruction.raw.disp.size, random);
}

u32 reach_of(const Form& form) {
  const Instruction& example = form.example;
  if (example.is("fxsave* fxrstor* xsave* xrstor*")) return kMostReach;
  if (example.repeats() || example.is("enter")) return 512;
  if (example.is("fnsave frstor")) return 192;
  return example.memory_operand() != nullptr || !form.is_defined() ? 128 : 0;
}

void append(Stub& stub, std::initializer_list<u8> bytes) { stub.code.insert(stub.code.end(), bytes); }

void append_absolute(Stub& stub, int reg, u32 address) {
  append(stub, {static_cast<u8>(reg << 3 | 4), 0x25});
  for (int shift = 0; shift < 32; shift += 8) stub.code.push_back(address >> shift);
}

void add_note(Stub& stub, int note) {
  append(stub, {0xc6});  // mov byte [note], 1
  append_absolute(stub, 0, kNotesAddress + note);
  append(stub, {1});
}

void add_exit(Stub& stub) {
  append(stub, {0xff});  // jmp [kExitPointer]
  append_absolute(stub, 4, kExitPointer);
}

void add_branch_target(Stub& stub) {
  stub.branch_target = stub.here();
  add_note(stub, kBranchedNote);
  add_exit(stub);
}

// Notes whether a condition holds, by setcc or by a branch.
void add_consumer(Stub& stub, Random& random) {
  const int condition = static_cast<int>(random.below(16));
  if (one_in(3, random)) {
    append(stub, {static_cast<u8>(0x70 | (condition ^ 1)), 8});
    add_note(stub, condition);
  } else {
    append(stub, {0x0f, static_cast<u8>(0x90 | condition)});
    append_absolute(stub, 0, kNotesAddress + condition);
  }
}

void add_instruction(Stub& stub, const Encoded& bytes, std::size_t length) {
  stub.length = length;
  stub.code.insert(stub.code.end(), bytes.begin(), bytes.begin() + length);
}

// No length is known for an illegal instruction, so it keeps its nops. Whatever runs it will reach the exit.
Stub illegal_stub(Stub stub, const Fields& fields) {
  stub.entry = stub.address = stub.start;
  add_instruction(stub, encode(fields), sizeof(Encoded));
  add_exit(stub);
  return stub;
}

}  // namespace

u64 bytes_in(const Instruction& instruction, const Operand& memory) {
  constexpr u64 kImageWithAvx = 832;  // Zydis counts only up to the end of the header.
  return instruction.is("xsave* xrstor*") ? kImageWithAvx : std::max(memory.size / 8, 1);
}

u64 segment_base(const Operand& operand) {
  if (operand.mem.segment == ZYDIS_REGISTER_FS) return kFsBase;
  return operand.mem.segment == ZYDIS_REGISTER_GS ? kGsBase : 0;
}

bool has_fixed_address(const Operand& operand) {
  return general_number(operand.mem.base) < 0 && operand.mem.index == ZYDIS_REGISTER_NONE;
}

u64 place_near_boundary(int area, u64 bytes, Random& random) {
  const u64 boundary = kFirstBoundary + area * kAreaSpacing;
  const u64 alignment = std::min<u64>(std::bit_ceil(bytes), 64);
  if (bytes > 1 && one_in(5, random)) return boundary - 1 - random.below(bytes - 1);
  const u64 address = boundary - bytes - 16 + random.below(bytes + 48);
  return one_in(6, random) ? address : address & -alignment;
}

StubMaker::StubMaker(const std::vector<Form>& forms) {
  for (const Form& form : forms) {
    if (form.duty == Duty::Execute && !form.host_lacks_it && form.example.memory_operand() == nullptr &&
        form.example.is("add adc sub sbb cmp neg inc dec and or xor test shl shr sar rol rcr mul imul bt "
                        "popcnt lzcnt blsr adcx adox sahf stc")) {
      producers_.push_back(&form);
    }
  }
}

// The producer must spare the instruction's registers, and define every flag that it reads.
void StubMaker::add_producer(Stub& stub, Random& random) const {
  const u32 in_use = general_registers(stub.instruction, false) | 1U << kRsp;
  const u32 tested = stub.instruction.cpu_flags->tested;
  for (int attempt = 0; attempt < 20; ++attempt) {
    Instruction producer{};
    Encoded bytes = encode(choose_fields(*producers_[random.below(producers_.size())], producer, random));
    const bool may_lose_carry = producer.is("shl shr") && producer.operand_width < 32;
    const u32 undefined = producer.cpu_flags->undefined | (may_lose_carry ? ZYDIS_CPUFLAG_CF : 0);
    if ((general_registers(producer, true) & in_use) != 0 || (undefined & tested) != 0) continue;
    // The rarer producers are kept for instructions that read flags, so that a fault in one is easy to place.
    const bool is_alias = producer.is("test") && producer.opcode >= 0xf6 && producer.raw.modrm.reg == 1;
    if (is_alias || (tested == 0 && producer.is("popcnt lzcnt blsr adcx adox sahf rcr"))) continue;
    choose_immediates(bytes, producer, random);
    decode(bytes, stub.producer.emplace());
    stub.code.insert(stub.code.end(), bytes.begin(), bytes.begin() + producer.length);
    stub.producer_in_other_block = one_in(3, random);
    if (stub.producer_in_other_block) append(stub, {0xeb, 1, 0xcc});  // A jump over an int3.
    return;
  }
}

Stub StubMaker::make(const Form& form, u64 start, Random& random) const {
  Stub stub{.form = &form, .start = start, .reach = reach_of(form)};
  const Instruction& instruction = stub.instruction;
  const Fields fields = choose_fields(form, stub.instruction, random);
  if (!form.is_defined()) return illegal_stub(stub, fields);

  const bool branches =
      instruction.meta.branch_type != ZYDIS_BRANCH_TYPE_NONE || instruction.raw.imm[0].is_relative;
  const bool backwards = branches && one_in(2, random);
  if (backwards) add_branch_target(stub);
  stub.entry = stub.here();
  const ZydisAccessedFlags& flags = *instruction.cpu_flags;
  const bool uses_flags = (flags.tested | flags.modified | flags.set_0 | flags.set_1) != 0;
  if (form.duty == Duty::Execute && random.below(8) < (uses_flags ? 6 : 2)) add_producer(stub, random);

  stub.address = stub.here();
  Encoded bytes = encode(fields);
  choose_immediates(bytes, instruction, random);
  if (const Operand* memory = instruction.memory_operand();
      memory != nullptr && instruction.raw.disp.size != 0) {
    patch(bytes, instruction.raw.disp.offset, instruction.raw.disp.size,
          choose_displacement(stub, *memory, random));
  }
  add_instruction(stub, bytes, instruction.length);
  const u64 next = stub.here();
  for (u64 count = random.below(uses_flags ? 4 : 2); count > 0; --count) add_consumer(stub, random);
  add_exit(stub);
  if (branches && !backwards) add_branch_target(stub);

  if (const auto& offset = instruction.raw.imm[0]; offset.is_relative) {
    patch(bytes, offset.offset, offset.size, stub.branch_target - next);
    std::copy_n(bytes.begin(), stub.length, &stub.code[stub.address - start]);
  }
  decode(bytes, stub.instruction);
  return stub;
}

std::optional<Stub> StubMaker::make_spoiled(const Form& form, u64 start, Random& random) {
  Stub stub{.form = &form, .spoiled = true, .start = start, .reach = reach_of(form)};
  Fields fields = choose_fields(form, stub.instruction, random);
  fields.extra_prefix = kLock;
  if (fields.scheme == Scheme::Vex) {
    fields.extra_prefix = any_of<u8>({kLock, 0x66, 0xf2, 0xf3, kRex, 0, 0, 0}, random);
    // Illegal where vvvv names no operand, and in a gather where it names the destination again.
    if (fields.extra_prefix == 0) fields.vvvv = (fields.modrm >> 3 & 7) | (fields.rex & kRexR) << 1;
  }
  if (Instruction legal{}; decode(encode(fields), legal)) return std::nullopt;
  return illegal_stub(stub, fields);
}

}  // namespace faultline::forms
