#include "tests/cpu/forms/start.hpp"

#include <sys/mman.h>

#include <cstring>

#include "tests/cpu/forms/values.hpp"

namespace faultline::forms {
namespace {

constexpr u64 kNotCanonical = u64{1} << 63;

class StartMaker {
 public:
  StartMaker(const Stub& stub, bool faults, Random& random)
      : stub_(stub), instruction_(stub.instruction), faults_(faults), random_(random), operands_(random) {}

  // Registers come first, since addresses depend on them; then addresses, and then what is in memory.
  Machine make() {
    fill_background();
    if (stub_.producer) fill_operands(*stub_.producer, ZYDIS_OPERAND_TYPE_REGISTER);
    fill_operands(instruction_, ZYDIS_OPERAND_TYPE_REGISTER);
    shape_registers();
    aim_all();
    fill_operands(instruction_, ZYDIS_OPERAND_TYPE_MEMORY);
    shape_data();
    if (faults_ && stub_.reach != 0 && one_in(3, random_)) guard_a_page();
    return std::move(machine_);
  }

 private:
  u64& general(int number) { return machine_.state.general[number]; }
  const Operand& operand(int index) const { return instruction_.operand(index); }
  Bytes read(int index) const { return machine_.read(stub_, operand(index)); }
  void write(int index, const Bytes& value) { machine_.write(stub_, operand(index), value); }

  // With 32-bit addresses, the top of the register keeps its rubbish.
  void set_address_register(ZydisRegister name, u64 value) { machine_.write(name, bytes_of(value)); }

  void fill_background() {
    State& state = machine_.state;
    const bool waits = instruction_.meta.isa_ext == ZYDIS_ISA_EXT_X87 ||
                       instruction_.uses(ZYDIS_REGCLASS_MMX) ||
                       instruction_.is("fisttp emms fx* xsave* xrstor*");
    state.floats = special_float_state(waits || one_in(8, random_), random_);
    fill_randomly({state.ymm_upper[0], sizeof state.ymm_upper}, random_);
    for (u64& value : state.general) value = stub_.form->is_defined() ? random_.next() : u64{kFirstBoundary};
    constexpr u64 kArithmeticAndDirection = 0xcd5;
    state.flags = 0x202 | (random_.next() & kArithmeticAndDirection);
    state.rip = stub_.entry;
    machine_.reach = stub_.reach;
    machine_.memory.resize(kAreas * 2 * stub_.reach);
    fill_randomly(machine_.memory, random_);
  }

  void fill_operands(const Instruction& instruction, ZydisOperandType type) {
    for (const Operand& each : instruction.operands()) {
      if (each.type != type || each.size > 256) continue;
      const std::size_t bytes = machine_.read(stub_, each).size();
      if (bytes == 0) continue;
      const bool is_x87 = type == ZYDIS_OPERAND_TYPE_REGISTER && bytes == 10;
      const ZydisElementType element = is_x87 ? ZYDIS_ELEMENT_TYPE_FLOAT80 : each.element_type;
      machine_.write(stub_, each, operands_.make(element, each.element_size / 8, bytes));
    }
  }

  void shape_registers() {
    if (instruction_.repeats()) {
      const u64 most = one_in(4, random_) ? 400 / (instruction_.operand_width / 8) : 12;
      set_address_register(instruction_.address_width == 32 ? ZYDIS_REGISTER_ECX : ZYDIS_REGISTER_RCX,
                           random_.below(most));
    } else if (instruction_.is("bt btc btr bts") && operand(0).type == ZYDIS_OPERAND_TYPE_MEMORY) {
      if (general_number(operand(0).mem.base) < 0 || operand(0).mem.base == operand(0).mem.index) {
        write(1, bytes_of(random_.below(512) - 256));
      }
    } else if (instruction_.is("div idiv") && !one_in(3, random_)) {  // Most quotients would overflow.
      const u64 high = instruction_.is("idiv") && one_in(2, random_) ? ~u64{0} : 0;
      machine_.write(operand(0).size == 8 ? ZYDIS_REGISTER_AH : operand(2).reg.value, bytes_of(high));
    } else if (instruction_.is("pcmpestr* vpcmpestr*")) {
      for (const int length : {kRax, kRdx}) {
        if (!one_in(5, random_))
          general(length) = random_.below(one_in(2, random_) ? 6 : 19) * any_of({1, 1, -1}, random_);
      }
    } else if (instruction_.is("xsave* xrstor*")) {  // The host may have components that faultline lacks.
      constexpr u64 kOtherComponents = 0x3fff'fff8;
      general(kRax) = (random_.next() | (one_in(2, random_) ? 7 : 0)) & ~kOtherComponents;
      general(kRdx) &= ~(u64{1} << 30);
    } else if (instruction_.is("xgetbv")) {  // Register 1 is an extension.
      machine_.write(ZYDIS_REGISTER_ECX, bytes_of(any_of({0, 0, 2, -1}, random_)));
    }
  }

  void aim_all() {
    // Backwards, so that an explicit operand has the last word on the stack pointer.
    const auto all = instruction_.operands();
    const auto is_memory = [](const Operand& each) { return each.type == ZYDIS_OPERAND_TYPE_MEMORY; };
    int area = static_cast<int>(std::ranges::count_if(all, is_memory));
    for (auto each = all.rbegin(); each != all.rend(); ++each) {
      if (!is_memory(*each)) continue;
      area = std::min(area - 1, kAreas - 1);
      if (each->mem.type == ZYDIS_MEMOP_TYPE_VSIB) return aim_gather(*each);
      if (instruction_.is("lea")) return;
      const u64 bytes = bytes_in(instruction_, *each);
      u64 target = place_near_boundary(one_in(5, random_) ? 0 : area, bytes, random_);
      if (faults_ && general_number(each->mem.base) >= 0 && one_in(40, random_)) {
        // No order is promised between the faults of an address that is neither canonical nor aligned.
        target = one_in(2, random_) ? kNotCanonical + (target & -64) : target + kAreaSpacing / 2;
      }
      aim(*each, target);
    }
    if (instruction_.is("enter"))
      general(kRbp) = place_near_boundary(static_cast<int>(random_.below(2)), 8, random_) + 16;
  }

  // Changes a register so that the operand is at the target, or within a few bytes if it is scaled.
  void aim(const Operand& memory, u64 target) {
    if (has_fixed_address(memory)) return;
    const bool has_base = general_number(memory.mem.base) >= 0;
    const ZydisRegister name = has_base ? memory.mem.base : memory.mem.index;
    const u64 weight = has_base + (name == memory.mem.index ? memory.mem.scale : 0);
    set_address_register(name, 0);
    u64 distance = target - machine_.address_of(stub_, memory);
    if (ZydisRegisterGetClass(name) == ZYDIS_REGCLASS_GPR32) distance = static_cast<u32>(distance);
    set_address_register(name, distance / weight);
  }

  void aim_gather(const Operand& memory) {
    const auto& [type, segment, base, index, scale, displacement] = memory.mem;
    const std::size_t index_bytes = instruction_.is("vgatherq* vpgatherq*") ? 8 : 4;
    const u64 distance = kFirstBoundary - segment_base(memory) - displacement.value;
    const u64 middle = general_number(base) < 0 ? distance / scale : random_.below(1 << 30) - (1 << 29);
    set_address_register(base, distance - middle * scale);
    Bytes indexes(32);
    for (std::size_t at = 0; at < indexes.size(); at += index_bytes) {
      u64 value = middle + random_.below(128 / scale) - 64 / scale;
      if (faults_ && one_in(40, random_)) value += kAreaSpacing / 2 / scale;
      std::memcpy(&indexes[at], &value, index_bytes);
    }
    machine_.write(index, indexes);
  }

  void shape_data() {
    constexpr u64 kTrapAndAlignmentCheck = 0x40100;  // guests/exceptions.c tries those flags.
    const Operand* memory = instruction_.memory_operand();
    if (instruction_.is("ret")) {
      machine_.write(stub_, *memory, bytes_of(branch_target()));
    } else if (instruction_.is("idiv") && one_in(4, random_)) {
      divide_least_by_minus_one();
    } else if (instruction_.is("call jmp")) {
      write(0, bytes_of(branch_target()));
    } else if (instruction_.is("popf*")) {
      machine_.write(stub_, *memory, bytes_of(random_.next() & ~kTrapAndAlignmentCheck));
    } else if (instruction_.is("ldmxcsr vldmxcsr")) {
      write(0, bytes_of(loadable_mxcsr()));
    } else if (instruction_.is("fxrstor* xrstor*")) {
      shape_saved_state();
    } else if (instruction_.is("frstor")) {
      const auto registers =
          machine_.memory_at(machine_.address_of(stub_, *memory) + memory->size / 8 - 80, 80);
      if (!registers.empty())
        std::ranges::copy(OperandMaker(random_).make(ZYDIS_ELEMENT_TYPE_FLOAT80, 10, 80), registers.begin());
    } else if (instruction_.is("cmpxchg8b cmpxchg16b") && one_in(2, random_)) {
      Bytes pair = read(2);
      std::ranges::copy(read(1), std::back_inserter(pair));
      if (one_in(3, random_)) pair[random_.below(pair.size())] ^= 1;
      write(0, pair);
    } else if (instruction_.is("pcmpestr* pcmpistr* vpcmpestr* vpcmpistr*") && !one_in(8, random_)) {
      for (const int index : {0, 1}) write(index, special_text(1 + (operand(2).imm.value.u & 1), random_));
    } else if (instruction_.repeats() && instruction_.is("cmps* scas*")) {
      const u8 letter = random_.next();
      const u64 rarity = any_of({4, 40, 1000}, random_);
      for (u8& byte : machine_.memory) byte = one_in(rarity, random_) ? byte : letter;
      if (instruction_.is("scas*")) std::memset(&general(kRax), letter, instruction_.operand_width / 8);
    } else if (instruction_.meta.isa_ext == ZYDIS_ISA_EXT_FMA && one_in(4, random_)) {
      operand(0).element_size == 32 ? cancel_product<float>() : cancel_product<double>();
    }
  }

  // The least number of the quotient's width, or of the dividend's.
  void divide_least_by_minus_one() {
    const int bits = operand(0).size;
    const u64 least = u64{1} << (bits - 1);
    const bool is_wide = one_in(2, random_);
    const Machine before = machine_;
    write(0, bytes_of(~u64{0}));
    machine_.write(bits == 8 ? ZYDIS_REGISTER_AL : operand(1).reg.value, bytes_of(is_wide ? 0 : least));
    machine_.write(bits == 8 ? ZYDIS_REGISTER_AH : operand(2).reg.value, bytes_of(is_wide ? least : ~u64{0}));
    const Operand* memory = instruction_.memory_operand();
    if (memory != nullptr && machine_.address_of(stub_, *memory) != before.address_of(stub_, *memory))
      machine_ = before;
  }

  u64 branch_target() { return stub_.branch_target + (faults_ && one_in(20, random_) ? kNotCanonical : 0); }

  // Now and then with a bit that no processor has. AMD's bit 17 is an extension.
  u32 loadable_mxcsr() {
    return random_.below(1 << 16) | (one_in(10, random_) ? 1U << any_of({16, 18, 31}, random_) : 0);
  }

  void shape_saved_state() {
    FloatState floats = special_float_state(true, random_);
    floats.mxcsr = loadable_mxcsr();
    if (one_in(4, random_)) fill_randomly({reinterpret_cast<u8*>(&floats), 5}, random_);
    Bytes image = bytes_of(floats);
    if (instruction_.is("xrstor*")) {
      image.resize(image.size() + 64);
      image[sizeof floats] = random_.below(8);
      if (one_in(8, random_)) image[sizeof floats + any_of({5, 8, 16, 23}, random_)] = 1;  // Reserved.
    }
    write(0, image);
  }

  // Makes the addend the rounded product, so that only a fused operation leaves anything.
  template <class Real>
  void cancel_product() {
    const std::string_view name = instruction_.name();
    const int addend = name[name.size() - 3] - '1';
    const Bytes left = read((addend + 1) % 3), right = read((addend + 2) % 3);
    Bytes products = read(addend);
    for (std::size_t lane = 0; lane < products.size() / sizeof(Real); ++lane) {
      const Real product =
          value_of<Real>(left, lane) * value_of<Real>(right, lane) * any_of<Real>({1, -1}, random_);
      std::memcpy(&products[lane * sizeof product], &product, sizeof product);
    }
    write(addend, products);
  }

  void guard_a_page() {
    const auto is_memory = [](const Operand& each) { return each.type == ZYDIS_OPERAND_TYPE_MEMORY; };
    const bool uses_both =
        std::ranges::count_if(instruction_.operands(), is_memory) > 1 || instruction_.is("enter");
    machine_.guarded_page = kFirstBoundary + (uses_both ? random_.below(kAreas) * kAreaSpacing : 0);
    machine_.guarded_page -= random_.below(2) * kPageBytes;
    machine_.protection = any_of({PROT_NONE, PROT_NONE, PROT_READ}, random_);
  }

  const Stub& stub_;
  const Instruction& instruction_;
  bool faults_;
  Random& random_;
  OperandMaker operands_;
  Machine machine_{};
};

}  // namespace

Machine make_start(const Stub& stub, bool faults, Random& random) {
  return StartMaker(stub, faults, random).make();
}

}  // namespace faultline::forms
