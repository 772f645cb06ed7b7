#include "tools/run/debug/hardware_views.hpp"

#include <fmt/core.h>

#include "emulator/mmu/radix_table.hpp"
#include "tools/run/table_format.hpp"
#include "tools/support/text.hpp"

namespace faultline::debug {
namespace {

// Each row's first cell goes under the labels of show_translation().
void add_columns(Lines& lines, const std::vector<Lines>& rows, std::size_t gap) {
  std::vector<std::size_t> widths{12 - gap};
  for (const Lines& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  lines.emplace_back();
  for (const Lines& row : rows) {
    std::string& line = lines.emplace_back();
    for (std::size_t i = 0; i < row.size(); ++i) line += fmt::format("{:{}}", row[i], widths[i] + gap);
    line.erase(line.find_last_not_of(' ') + 1);
  }
}

std::vector<Lines> headings(const std::vector<BitField>& fields) {
  std::vector<Lines> rows{{"bits"}, {""}};
  for (const auto& [name, high, low] : fields) {
    rows[0].push_back(high == low ? std::to_string(low) : fmt::format("{}-{}", high, low));
    rows[1].push_back(name);
  }
  return rows;
}

Lines entry_cells(const TableFormat& format, const std::string& label, u64 entry, bool is_pointer) {
  Lines cells{label};
  for (const BitField& field : format.entry)
    cells.push_back(fmt::format("{:0{}b}", field.of(entry), field.high - field.low + 1));
  cells[1 + format.frame_field] =
      is_pointer ? "next" : fmt::format("{:#x}", format.entry[format.frame_field].of(entry));
  if (!is_pointer) cells.push_back(fmt::format("= {:#x}", entry));
  return cells;
}

using Named = std::vector<std::pair<std::string, u64>>;

// rflags is left out: within a block, the flags are worked out only when an instruction needs them.
Named named(const x86::Context& context) {
  const Registers& r = context.general;
  return {{"rip", r.rip}, {"rax", r.rax}, {"rbx", r.rbx},    {"rcx", r.rcx},   {"rdx", r.rdx},
          {"rsi", r.rsi}, {"rdi", r.rdi}, {"rbp", r.rbp},    {"rsp", r.rsp},   {"r8", r.r8},
          {"r9", r.r9},   {"r10", r.r10}, {"r11", r.r11},    {"r12", r.r12},   {"r13", r.r13},
          {"r14", r.r14}, {"r15", r.r15}, {"fs", r.fs_base}, {"gs", r.gs_base}};
}

Named named(const aarch64::Registers& registers) {
  Named all{{"pc", registers.pc}};
  for (std::size_t i = 0; i < registers.x.size(); ++i)
    all.emplace_back(fmt::format("x{}", i), registers.x[i]);
  all.insert(all.end(), {{"sp", registers.sp}, {"nzcv", registers.pstate}, {"tpidr", registers.tpidr}});
  return all;
}

Named named(const riscv64::Registers& registers) {
  const Lines names = split(
      "pc ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6",
      ' ');
  Named all;
  for (std::size_t i = 0; i < names.size(); ++i)
    all.emplace_back(names[i], i == 0 ? registers.pc : registers.x[i]);
  return all;
}

}  // namespace

Lines show_walk(const TableShape& shape, const PageTable& table, VirtAddr address) {
  const Vpn vpn = shape.page_size.page_of(address);
  if (dynamic_cast<const RadixTable*>(&table) == nullptr || vpn >= shape.end()) return {};
  const TableFormat format(shape);
  Lines lines;

  std::vector<Lines> rows = headings(format.address);
  rows.push_back({""});
  for (const BitField& field : format.address) {
    const u64 value = field.of(address.value);
    rows.back().push_back(field.low == 0 ? fmt::format("{:#x}", value) : std::to_string(value));
  }
  add_columns(lines, rows, 3);
  lines.insert(lines.begin() + 1, "walk        " + shape.title());

  const auto [pte, reads] = table.walk(vpn);
  rows = headings(format.entry);
  for (u32 read = 0; read < reads; ++read) {
    const bool is_pointer = read + 1 < reads;
    const u64 entry = is_pointer ? format.pointer : pte != nullptr ? format.entry_for(*pte) : 0;
    rows.push_back(entry_cells(format, format.level_names[read], entry, is_pointer));
  }
  add_columns(lines, rows, 1);
  return lines;
}

Lines show_registers(const CpuContext& context, std::optional<VirtAddr> pc) {
  constexpr std::size_t kInEachLine = 4;
  Named all = std::visit([](const auto& registers) { return named(registers); }, context.registers);
  if (pc) all.front().second = pc->value;
  Lines lines((all.size() + kInEachLine - 1) / kInEachLine);
  for (std::size_t i = 0; i < all.size(); ++i)
    lines[i / kInEachLine] += fmt::format("{:6}{:<#20x}", all[i].first, all[i].second);
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return lines;
}

}  // namespace faultline::debug
