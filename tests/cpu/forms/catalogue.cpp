#include "tests/cpu/forms/catalogue.hpp"

#include <cpuid.h>

#include <map>
#include <tuple>

namespace faultline::forms {
namespace {

enum CpuidRegister { kEbx = 1, kEcx, kEdx };

bool host_has(unsigned leaf, CpuidRegister where, unsigned bit) {
  std::array<unsigned, 4> values{};
  __get_cpuid_count(leaf, 0, values.data(), &values[kEbx], &values[kEcx], &values[kEdx]);
  return (values[where] & bit) != 0;
}

// The extensions that faultline executes, and whether the host can judge each.
const std::map<ZydisISAExt, bool>& executed_extensions() {
  constexpr unsigned kRdtscp = 1U << 27;
  static const std::map<ZydisISAExt, bool> extensions{
      {ZYDIS_ISA_EXT_BASE, true},
      {ZYDIS_ISA_EXT_LONGMODE, true},
      {ZYDIS_ISA_EXT_PAUSE, true},
      {ZYDIS_ISA_EXT_CLFSH, true},
      {ZYDIS_ISA_EXT_X87, true},
      {ZYDIS_ISA_EXT_MMX, true},
      {ZYDIS_ISA_EXT_SSE, true},
      {ZYDIS_ISA_EXT_SSE2, true},
      {ZYDIS_ISA_EXT_SSE3, __builtin_cpu_supports("sse3")},
      {ZYDIS_ISA_EXT_SSSE3, __builtin_cpu_supports("ssse3")},
      {ZYDIS_ISA_EXT_SSE4, __builtin_cpu_supports("sse4.2")},
      {ZYDIS_ISA_EXT_AES, __builtin_cpu_supports("aes")},
      {ZYDIS_ISA_EXT_PCLMULQDQ, __builtin_cpu_supports("pclmul")},
      {ZYDIS_ISA_EXT_RDTSCP, host_has(0x80000001, kEdx, kRdtscp)},
      {ZYDIS_ISA_EXT_AMD3DNOW_PREFETCH, host_has(0x80000001, kEcx, bit_PRFCHW)},
      {ZYDIS_ISA_EXT_LZCNT, host_has(0x80000001, kEcx, bit_LZCNT)},
      {ZYDIS_ISA_EXT_BMI1, __builtin_cpu_supports("bmi")},
      {ZYDIS_ISA_EXT_BMI2, __builtin_cpu_supports("bmi2")},
      {ZYDIS_ISA_EXT_MOVBE, host_has(1, kEcx, bit_MOVBE)},
      {ZYDIS_ISA_EXT_ADOX_ADCX, host_has(7, kEbx, bit_ADX)},
      {ZYDIS_ISA_EXT_XSAVE, __builtin_cpu_supports("avx")},
      {ZYDIS_ISA_EXT_AVX, __builtin_cpu_supports("avx")},
      {ZYDIS_ISA_EXT_AVXAES, __builtin_cpu_supports("avx") && __builtin_cpu_supports("aes")},
      {ZYDIS_ISA_EXT_F16C, __builtin_cpu_supports("avx") && host_has(1, kEcx, bit_F16C)},
      {ZYDIS_ISA_EXT_FMA, __builtin_cpu_supports("fma")},
      {ZYDIS_ISA_EXT_AVX2, __builtin_cpu_supports("avx2")},
      {ZYDIS_ISA_EXT_AVX2GATHER, __builtin_cpu_supports("avx2")},
  };
  return extensions;
}

// These would call the host's kernel or hypervisor, wait, or change what the executor may touch.
bool might_do_harm(const Instruction& instruction) {
  return instruction.is("sysenter wrpkru wrfsbase wrgsbase monitor* mwait* umonitor umwait tpause") ||
         is_among(ZydisISAExtGetString(instruction.meta.isa_ext),
                  "VTX VMFUNC SVM SMX SGX* SNP TDX UINTR ENQCMD PCONFIG HRESET MCOMMIT AMD_INVLPGB PADLOCK");
}

bool loads_a_segment(const Instruction& instruction) {
  return instruction.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR ||
         instruction.is("sysexit iret* lfs lgs lss") ||
         (instruction.is("mov pop") && instruction.operand(0).type == ZYDIS_OPERAND_TYPE_REGISTER &&
          ZydisRegisterGetClass(instruction.operand(0).reg.value) == ZYDIS_REGCLASS_SEGMENT);
}

void assign_duty(Form& form) {
  const Instruction& example = form.example;
  const auto extension = executed_extensions().find(example.meta.isa_ext);
  const bool reads_system_tables = example.is("sgdt sidt sldt smsw str lar lsl verr verw");
  if (might_do_harm(example)) {
    form.duty = Duty::Refuse;
  } else if (example.is("endbr* rdssp*")) {
    form.duty = Duty::Execute;
  } else if (extension != executed_extensions().end() && !reads_system_tables &&
             !example.is_narrow_branch() && !loads_a_segment(example)) {
    form.duty = Duty::Execute;
    form.host_lacks_it = !extension->second;
  }
}

auto identity(const Instruction& instruction) {
  const bool in_register = instruction.has(ZYDIS_ATTRIB_HAS_MODRM) && instruction.raw.modrm.mod == 3;
  return std::tuple(instruction.definition, instruction.operand_width, instruction.avx.vector_length,
                    in_register, instruction.repeats());
}

int count_prefixes(const Fields& fields) {
  return (fields.selector > 0) + (fields.selector > 3) + fields.address32 + (fields.rex & kRexB);
}

// Whether this is not an opcode at all, but a prefix or the way into another map.
bool is_escape(const Fields& fields) {
  if (fields.scheme != Scheme::Legacy) return false;
  const u8 byte = fields.opcode;
  if (fields.map == 1) return byte == 0x0f || byte == 0x38 || byte == 0x3a;
  constexpr std::string_view kEscapes = "\x0f\x26\x2e\x36\x3e\x62\x64\x65\x66\x67\xc4\xc5\xf0\xf2\xf3";
  return fields.map == 0 && (byte >> 4 == 4 || kEscapes.find(static_cast<char>(byte)) != kEscapes.npos);
}

class Explorer {
 public:
  std::vector<Form> forms;

  // Tries every opcode of a map, under the selectors and vector lengths below these counts.
  void explore(Scheme scheme, u8 map, u8 selectors, u8 vector_lengths) {
    Fields fields{.scheme = scheme, .map = map};
    for (int opcode = 0; opcode < 256; ++opcode) {
      fields.opcode = opcode;
      if (is_escape(fields)) continue;
      undefined_ = Form{};
      for (fields.selector = 0; fields.selector < selectors; ++fields.selector) {
        for (fields.vector_length = 0; fields.vector_length < vector_lengths; ++fields.vector_length) {
          for (const u8 rex : {u8{0}, kRexW}) try_variants(fields, rex);
        }
      }
      // New instructions that talk to the system are put in 0F 01.
      if (scheme == Scheme::Legacy && map == 1 && opcode == 1) undefined_.duty = Duty::Refuse;
      if (!undefined_.plain.empty()) forms.push_back(std::move(undefined_));
    }
  }

 private:
  void try_variants(Fields fields, u8 rex) {
    fields.rex = rex;
    fields.opmask =
        fields.scheme == Scheme::Evex && fields.opcode >= 0x90 && fields.map == 2;  // For gathers.
    try_operands(fields);
    if (fields.scheme != Scheme::Legacy || fields.map != 0) return;
    // Only here do these make another instruction: nop becomes xchg, and jrcxz becomes jecxz.
    if (fields.opcode == kNop) fields.rex |= kRexB;
    if (fields.opcode == 0xe3) fields.address32 = true;
    if (fields.rex != rex || fields.address32) try_operands(fields);
  }

  void try_operands(Fields fields) {
    // Only in the first two legacy maps does the number of the r/m register choose an instruction.
    const int rm_values = fields.scheme == Scheme::Legacy && fields.map <= 1 ? 8 : 1;
    for (int reg = 0; reg < 8; ++reg) {
      fields.modrm = reg << 3 | 4;
      if (!add(fields)) return;
      for (int rm = 0; rm < rm_values; ++rm) {
        fields.modrm = 0xc0 | reg << 3 | rm;
        add(fields);
      }
    }
  }

  // Gives false if the opcode takes no ModRM byte.
  bool add(const Fields& fields) {
    const Encoded bytes = encode(fields);
    if (!decode(bytes, instruction_, Detail::Outline)) {
      undefined_.plain.push_back(fields);
      return true;
    }
    if (instruction_.mnemonic == ZYDIS_MNEMONIC_SYSCALL) return false;  // guests/exceptions.c tries it.
    const auto [place, is_new] = index_.try_emplace(identity(instruction_), forms.size());
    if (is_new) {
      decode(bytes, forms.emplace_back().example);
      assign_duty(forms.back());
    }
    Form& form = forms[place->second];
    const bool is_plain = form.plain.empty() || count_prefixes(fields) <= count_prefixes(form.plain[0]);
    (is_plain ? form.plain : form.padded).push_back(fields);
    return instruction_.has(ZYDIS_ATTRIB_HAS_MODRM);
  }

  Instruction instruction_{};
  Form undefined_;
  std::map<decltype(identity(instruction_)), std::size_t> index_;
};

std::string lower_case(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(letter));
  return text;
}

}  // namespace

bool Form::includes(const Instruction& instruction) const {
  return identity(instruction) == identity(example);
}

std::string Form::extension() const {
  return is_defined() ? lower_case(ZydisISAExtGetString(example.meta.isa_ext)) : "undefined";
}

std::vector<Form> all_forms() {
  Explorer explorer;
  for (const u8 map : {0, 1, 2, 3}) explorer.explore(Scheme::Legacy, map, 6, 1);
  explorer.explore(Scheme::Amd3dNow, 1, 1, 1);
  for (const u8 map : {0, 1, 2, 3, 4}) explorer.explore(Scheme::Vex, map, 4, 2);
  for (const u8 map : {8, 9, 10}) explorer.explore(Scheme::Xop, map, 1, 2);
  for (const u8 map : {1, 2, 3, 5, 6}) explorer.explore(Scheme::Evex, map, 4, 3);
  return std::move(explorer.forms);
}

}  // namespace faultline::forms
