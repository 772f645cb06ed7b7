// The engine with no kernel, running x86-64 code.
#include "tests/emulator/bare_machine.hpp"

namespace faultline::testing {
namespace {

const Code kSystemCall{0x0f, 0x05};

// rcx times, calls a function on the next page that adds to the word at rdi.
void put_calling_loop(BareMachine& bare) {
  const Code call{0xe8, 0xfb, 0x0f, 0, 0};
  const Code count_down{0xff, 0xc9, 0x75, 0xf7};
  bare.put(kStart, call + count_down + kSystemCall);
  bare.put(kStart + 0x1000, {0xff, 0x07, 0xc3});
}

}  // namespace

TEST_CASE("a hot loop stays in translated code") {
  BareMachine bare;
  put_calling_loop(bare);
  bare.run(10'000);
  CHECK(bare.machine.clock.instructions == 5 * 10'000 + 1);
  CHECK(bare.machine.clock.data_accesses == 3 * 10'000);
  CHECK(bare.machine.cpu.counts().entries < 10);
}

TEST_CASE("a page that has been lent is not asked for again") {
  BareMachine bare(Observation::Sampled);  // Only to hear of each translation.
  put_calling_loop(bare);
  bare.run(10'000);
  CHECK(bare.frames_used.size() < 20);
}

TEST_CASE("a direct jump to another page is as short as any other") {
  const auto bytes_for = [](u8 pages) {
    BareMachine bare;
    bare.put(kStart, {0xe9, 0, u8(pages << 4), 0, 0});
    bare.put(kStart + 5 + pages * kSmallestPage.bytes(), kSystemCall);
    bare.run();
    return bare.machine.cpu.counts().code_bytes;
  };
  CHECK(bytes_for(1) == bytes_for(0));
}

TEST_CASE("a refused store changes nothing, though its page has just been read") {
  BareMachine bare;
  bare.put(kStart, {0xd9, 0xe8, 0x8b, 0x07, 0xdb, 0x1f});  // fld1; mov eax, [rdi]; fistp dword [rdi]
  bare.machine.cpu.set_registers({.rdi = kReadOnly.value, .rip = kStart.value});
  CHECK(bare.machine.cpu.run().reason == Stop::Reason::RefusedAccess);
  CHECK(bare.machine.cpu.pc() == kStart + 4);
  CHECK(bare.machine.cpu.float_state().x87.occupied != 0);
}

TEST_CASE("translated code is compact") {
  const auto bytes_for = [](int loads) {
    Code code;
    for (int i = 0; i < loads; ++i) code = code + Code{0x8b, 0x07};  // mov eax, [rdi]
    BareMachine bare;
    bare.put(kStart, code + Code{0xeb, 0} + kSystemCall);
    bare.run();
    return bare.machine.cpu.counts().code_bytes;
  };
  // A load's look in the TLB and its slow path take 83 bytes. A call after each would add about 20.
  CHECK(bytes_for(101) - bytes_for(1) < 100 * 92);
}

TEST_CASE("an instruction that reads and then writes faults once, as a write") {
  BareMachine bare;
  put_calling_loop(bare);
  bare.run(1);
  REQUIRE(bare.faults.back().vpn == kSmallestPage.page_of(kData));
  CHECK(bare.faults.back().access == Access::Write);
}

TEST_CASE("a fault names its own instruction, however closely the CPU is watched") {
  for (const Observation observation : {Observation::Misses, Observation::Sampled, Observation::Complete}) {
    BareMachine bare(observation);
    bare.put(kStart,
             Code{0x90, 0x90, 0x90, 0x8b, 0x07, 0x50} + kSystemCall);  // Three no-ops, a load and a push.
    bare.run();
    REQUIRE(bare.faults.size() == 3);
    CHECK(bare.faults[1].pc == kStart + 3);
    CHECK(bare.faults[2].pc == kStart + 5);
  }
}

TEST_CASE("every use of a page is told once and in order, with a TLB of any size") {
  std::vector<u32> expected;
  for (int pass = 0; pass < 3000; ++pass) expected.insert(expected.end(), {1, 15, 2, 8, 8, 15, 1});
  expected.push_back(1);
  for (const u32 entries : {1, 3, 64}) {
    CAPTURE(entries);
    BareMachine bare(Observation::Complete, {entries});
    put_calling_loop(bare);
    bare.run(3000);
    CHECK((bare.frames_used == expected));
  }
}

TEST_CASE("an access at either end of the address space is refused") {
  for (const u64 address : {u64{0}, ~u64{0} - 3}) {
    BareMachine bare;
    bare.put(kStart, {0x48, 0x8b, 0x07});  // mov rax, [rdi]
    bare.machine.cpu.set_registers({.rdi = address, .rip = kStart.value});
    const Stop stop = bare.machine.cpu.run();
    CHECK(stop.reason == Stop::Reason::RefusedAccess);
    CHECK(stop.address.value == address);
  }
}

TEST_CASE("a long run of the bulkiest instructions is split into blocks") {
  const std::vector<Code> bulky{
      {0x0f, 0xae, 0x27},                    // xsave [rdi]
      {0xc5, 0xfc, 0x77},                    // vzeroall
      {0x66, 0x0f, 0xf7, 0xc1},              // maskmovdqu xmm0, xmm1
      {0xc4, 0xe2, 0x6d, 0x90, 0x04, 0x8f},  // vpgatherdd ymm0, [rdi + ymm1 * 4], ymm2
      {0xc5, 0xfd, 0xd7, 0xc1},              // vpmovmskb eax, ymm1
      {0xdd, 0x37},                          // fnsave [rdi]
      {0x48, 0x0f, 0xa5, 0x07},              // shld [rdi], rax, cl
  };
  for (const Code& instruction : bulky) {
    Code code;
    for (int i = 0; i < 1000; ++i) code = code + instruction;
    BareMachine bare(Observation::Complete);
    bare.put(kStart, code + kSystemCall);
    bare.run();
    CHECK(bare.machine.clock.instructions == 1001);
  }
}

TEST_CASE("code may change more often than there are numbers for its pages") {
  BareMachine bare;
  bare.put(kStart, {0xe9, 0xfb, 0x0f, 0, 0});  // A jump to the next page, which is chained again and again.
  u32 wrong = 0;
  for (u32 value = 0; value < 70'000; ++value) {
    bare.put(kStart + 0x1000, Code{0xb8, u8(value), u8(value >> 8), u8(value >> 16), 0} + kSystemCall);
    wrong += bare.run().rax != value;
  }
  CHECK(wrong == 0);
}

}  // namespace faultline::testing
