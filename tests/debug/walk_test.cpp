// Each architecture's addresses and entries, against worked examples.
#include "emulator/mmu/radix_table.hpp"
#include "kernel/vm/layout.hpp"
#include "tests/support/testing.hpp"
#include "tools/run/debug/hardware_views.hpp"
#include "tools/run/table_format.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

const TableShape kSv39(Isa::RiscV64);
const TableShape kSv48(Isa::RiscV64, kSmallestPage, TableMode::Sv48);
TableShape granule(unsigned shift) { return TableShape(Isa::AArch64, {shift}); }

std::vector<u64> parts_of(const TableShape& shape, u64 address) {
  std::vector<u64> parts;
  for (const BitField& field : TableFormat(shape).address) parts.push_back(field.of(address));
  for (unsigned level = 0; level < shape.levels; ++level)
    CHECK(shape.index(level, shape.page_size.page_of(VirtAddr(address))) == parts[shape.levels - 1 - level]);
  return parts;
}

std::vector<unsigned> lowest_bits(const TableShape& shape) {
  std::vector<unsigned> bits;
  for (const BitField& field : TableFormat(shape).address) bits.push_back(field.low);
  return bits;
}

// `bits` has any of w, x, a for accessed, d for dirty, h for huge and n for no access.
Pte entry(u32 frame, std::string_view bits) {
  const auto has = [&](const char* letter) { return contains(bits, letter); };
  return {.valid = true,
          .no_access = has("n"),
          .writable = has("w"),
          .executable = has("x"),
          .referenced = has("a"),
          .dirty = has("d"),
          .huge = has("h"),
          .frame_number = frame};
}

TEST_CASE("an address splits where its architecture's manual says") {
  using Bits = std::vector<unsigned>;
  CHECK(lowest_bits(TableShape()) == Bits{39, 30, 21, 12, 0});
  CHECK(lowest_bits(kSv39) == Bits{30, 21, 12, 0});
  CHECK(lowest_bits(kSv48) == Bits{39, 30, 21, 12, 0});
  CHECK(lowest_bits(granule(12)) == Bits{39, 30, 21, 12, 0});
  CHECK(lowest_bits(granule(14)) == Bits{47, 36, 25, 14, 0});
  CHECK(lowest_bits(granule(16)) == Bits{42, 29, 16, 0});

  using Parts = std::vector<u64>;
  CHECK(parts_of(kSv39, 0x3f'ffff'e028) == Parts{255, 511, 510, 0x28});  // In xv6's trap frame.
  CHECK(parts_of(granule(14), 0xffff'ffff'ffff) == Parts{1, 2047, 2047, 2047, 0x3fff});
  CHECK(parts_of(granule(16), 0xffff'ffff'ffff) == Parts{63, 8191, 8191, 0xffff});
}

TEST_CASE("an entry has the bits that its architecture's manual gives it") {
  const TableFormat riscv(kSv39);
  CHECK(riscv.entry_for(entry(0x87f68, "wx")) == 0x21fda01f);  // xv6's PA2PTE(0x87f68000) | V R W X U.
  CHECK(riscv.entry_for(entry(1, "wad")) == 0x4d7);
  CHECK(riscv.entry_for(entry(1, "xa")) == 0x45b);
  CHECK(riscv.entry_for(entry(1, "n")) == 0);

  const TableFormat x86{TableShape()};
  CHECK(x86.entry_for(entry(0x1234, "wad")) == 0x8000'0000'0123'4067);
  CHECK(x86.entry_for(entry(0x1234, "xa")) == 0x123'4025);
  CHECK(x86.entry_for(entry(0x200, "wadh")) == 0x8000'0000'0020'00e7);

  const TableFormat arm(granule(12));
  CHECK(arm.entry_for(entry(0x41234, "wad")) == 0x00e8'0000'4123'4f43);
  CHECK(arm.entry_for(entry(0x41234, "w")) == 0x0068'0000'4123'4bc3);
  CHECK(arm.entry_for(entry(0x41234, "xa")) == 0x0020'0000'4123'4fc3);
  CHECK(TableFormat(granule(16)).entry_for(entry(0x2000, "wadh")) == 0x00e8'0000'2000'0f41);
}

TEST_CASE("a walk is drawn as far as it goes") {
  RadixTable table(1, kSv39);
  table.insert(Vpn(0x3ff'fffe), entry(7, "wad"));
  const auto walk = [&](u64 address) {
    return join(debug::show_walk(kSv39, table, VirtAddr(address)), "\n");
  };
  CHECK(walk(0x3f'ffff'e028) == R"(
walk        Sv39
bits        38-30    29-21    20-12    11-0
            VPN[2]   VPN[1]   VPN[0]   offset
            255      511      510      0x28

bits        53-10 9-8 7 6 5 4 3 2 1 0
            PPN   RSW D A G U X W R V
level 2     next  00  0 0 0 0 0 0 0 1
level 1     next  00  0 0 0 0 0 0 0 1
level 0     0x7   00  1 1 0 1 0 1 1 1 = 0x1cd7)");
  CHECK(walk(0x3f'c000'0000).ends_with("\nlevel 1     0x0   00  0 0 0 0 0 0 0 0 = 0x0"));

  for (u32 i = 0; i < 512; ++i) table.insert(Vpn(512 + i), entry(1024 + i, i == 0 ? "wadh" : "wdh"));
  CHECK(walk(0x20'5000).ends_with("\nlevel 1     0x400 00  1 1 0 1 0 1 1 1 = 0x1000d7"));
}

TEST_CASE("programs and stacks go where Linux puts them on each machine") {
  const auto places = [](const TableShape& shape) {
    const AddressLayout layout(shape);
    return std::pair(shape.page_size.start_of(layout.position_independent_program).value,
                     shape.page_size.start_of(layout.user.end).value);
  };
  using Places = std::pair<u64, u64>;
  CHECK(places(TableShape()) == Places{0x5555'5555'4000, 0x7fff'ffff'f000});
  CHECK(places(kSv39) == Places{0x2a'aaaa'a000, 0x40'0000'0000});
  CHECK(places(kSv48) == Places{0x5555'5555'5000, 0x8000'0000'0000});
  CHECK(places(granule(16)) == Places{0xaaaa'aaaa'0000, 0x1'0000'0000'0000});
}

TEST_CASE("a page table that the architecture lacks is refused by name") {
  CHECK_THROWS_WITH(TableShape(Isa::AArch64, kSmallestPage, TableMode::Sv39),
                    "Sv39 is a page table of RISC-V, and this program is for AArch64");
  CHECK_THROWS_WITH(TableShape(Isa::RiscV64, {14}, TableMode::Sv48), "Sv48 has no 16K pages");
  CHECK(granule(13).title() == "a model after AArch64, which has no 8K pages");
  const RunResult refused = run_faultline({"run", "--page-table", "sv48", userland("touch")});
  CHECK(refused.status == 125);
  CHECK(contains(refused.err, "Sv48 is a page table of RISC-V"));
}

}  // namespace
}  // namespace faultline::testing
