// The engine with no kernel, running AArch64 and RISC-V code.
#include <dlfcn.h>
#include <zlib.h>

#include "tests/emulator/bare_machine.hpp"

namespace faultline::testing {
namespace {

using Words = std::vector<u32>;

// The same few programs for each machine. The first argument is an address and the second a count.
struct Programs {
  Isa isa;
  u32 system_call;
  Words calling_loop;  // Calls the next page, that many times.
  Words add_one;       // To the word at the address, and returns.
  u32 jump_to_next_word;
  u32 jump_to_next_page;  // And one word on.
  Words exclusive_add;    // Gives the store's status as the second argument. It has two blocks.
};

const std::vector<Programs> kPrograms{
    {Isa::AArch64,
     0xd4000001,                                        // svc 0
     {0x94000400, 0xf1000421, 0x54ffffc1},              // bl; subs x1, x1, 1; b.ne
     {0xf9400002, 0x91000442, 0xf9000002, 0xd65f03c0},  // ldr x2, [x0]; add x2, x2, 1; str x2, [x0]; ret
     0x14000001,
     0x14000401,
     {0xc85f7c02, 0x14000001, 0x91000442, 0xc8017c02}},  // ldxr x2, [x0]; b; add; stxr w1, x2, [x0]
    {Isa::RiscV64,
     0x00000073,                                        // ecall
     {0x000010ef, 0xfff58593, 0xfe059ce3},              // jal; addi a1, a1, -1; bnez a1
     {0x00053603, 0x00160613, 0x00c53023, 0x00008067},  // ld a2, (a0); addi a2, a2, 1; sd a2, (a0); ret
     0x0040006f,
     0x0040106f,
     {0x1005362f, 0x0040006f, 0x00160613, 0x18c535af}},  // lr.d a2, (a0); j; addi; sc.d a1, a2, (a0)
};

class ForeignMachine : public BareMachine {
 public:
  explicit ForeignMachine(const Programs& programs, Observation observation = Observation::Misses)
      : BareMachine(observation, {}, programs.isa), system_call_(programs.system_call) {}

  // A system call follows.
  void put_words(VirtAddr address, Words words) {
    words.push_back(system_call_);
    const auto* bytes = reinterpret_cast<const u8*>(words.data());
    put(address, Code(bytes, bytes + words.size() * sizeof(u32)));
  }

  void start(u64 address, u64 count = 0) {
    aarch64::Registers arm{.x = {address, count}, .pc = kStart.value};
    riscv64::Registers risc{.pc = kStart.value};
    risc.x[riscv64::kA0] = address;
    risc.x[riscv64::kA0 + 1] = count;
    machine.cpu.restore(machine.cpu.isa() == Isa::AArch64 ? CpuContext{arm} : CpuContext{risc});
  }

  void finish() { REQUIRE(machine.cpu.run().reason == Stop::Reason::SystemCall); }
  u8 data() { return machine.ram.bytes(Frame(0)).data()[kData.value]; }

 private:
  u32 system_call_;
};

void on_each_machine(const std::function<void(const Programs&)>& check) {
  for (const Programs& programs : kPrograms) {
    CAPTURE(name_of(programs.isa));
    is_built(programs.isa) ? check(programs) : skip("this build has only the host's processor");
  }
}

}  // namespace

TEST_CASE("on each machine a hot loop stays in translated code, and is counted exactly") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs);
    bare.put_words(kStart, programs.calling_loop);
    bare.put_words(kStart + 0x1000, programs.add_one);
    bare.start(kData.value, 10'000);
    bare.finish();
    CHECK(bare.data() == 10'000 % 256);
    CHECK(bare.machine.clock.instructions == 7 * 10'000 + 1);
    CHECK(bare.machine.clock.data_accesses == 2 * 10'000);
    CHECK(bare.machine.cpu.counts().entries < 10);
  });
}

TEST_CASE("on each machine every use of a page is told once and in order") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs, Observation::Complete);
    bare.put_words(kStart, programs.calling_loop);
    bare.put_words(kStart + 0x1000, programs.add_one);
    bare.start(kData.value, 3000);
    bare.finish();
    std::vector<u32> expected;
    for (int pass = 0; pass < 3000; ++pass) expected.insert(expected.end(), {1, 2, 8, 8, 1});
    expected.push_back(1);
    CHECK((bare.frames_used == expected));
  });
}

TEST_CASE("on each machine a direct jump to another page is as short as any other") {
  on_each_machine([](const Programs& programs) {
    const auto bytes_for = [&](u32 jump) {
      ForeignMachine bare(programs);
      bare.put_words(kStart, {jump});
      bare.put_words(kStart + 0x1004, {});
      bare.start(0);
      bare.finish();
      return bare.machine.cpu.counts().code_bytes;
    };
    CHECK(bytes_for(programs.jump_to_next_page) == bytes_for(programs.jump_to_next_word));
  });
}

TEST_CASE("on each machine a refused store stops at its instruction, which is not counted") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs);
    bare.put_words(kStart, programs.add_one);
    bare.start(kReadOnly.value);
    const Stop stop = bare.machine.cpu.run();
    CHECK(stop.reason == Stop::Reason::RefusedAccess);
    CHECK(stop.address == kReadOnly);
    CHECK(bare.machine.cpu.pc() == kStart + 8);
    CHECK(bare.machine.clock.instructions == 2);
  });
}

TEST_CASE("an interrupt waits for an exclusive store") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs);
    bare.put_words(kStart, programs.exclusive_add);
    bare.start(kData.value, 1);
    bare.stops_at_interrupts = true;
    REQUIRE(bare.machine.cpu.run().reason == Stop::Reason::Interrupt);  // The timer starts out due.
    bare.machine.cpu.interrupt_within(1);
    bare.finish();
    CHECK(bare.data() == 1);
    CHECK(bare.machine.cpu.system_call().arguments[1] == 0);
    CHECK(bare.machine.cpu.run().reason == Stop::Reason::Interrupt);
  });
}

TEST_CASE("a switch of threads makes an exclusive store fail") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs);
    Words words = programs.exclusive_add;
    words[1] = programs.system_call;
    bare.put_words(kStart, words);
    bare.start(kData.value);
    bare.finish();
    CpuContext context;
    bare.machine.cpu.save(context);
    bare.machine.cpu.restore(context);
    bare.finish();
    CHECK(bare.data() == 0);
    CHECK(bare.machine.cpu.system_call().arguments[1] == 1);
  });
}

TEST_CASE("only AArch64 ignores the top byte of an address") {
  on_each_machine([](const Programs& programs) {
    ForeignMachine bare(programs);
    bare.put_words(kStart, Words(programs.add_one.begin(), programs.add_one.end() - 1));
    bare.start(u64{0x5a} << 56 | kData.value);
    const bool ignores = programs.isa == Isa::AArch64;
    CHECK(bare.machine.cpu.run().reason ==
          (ignores ? Stop::Reason::SystemCall : Stop::Reason::RefusedAccess));
    CHECK(bare.data() == (ignores ? 1 : 0));
  });
}

TEST_CASE("Unicorn does not displace zlib's checksum") {
  Dl_info home{};
  REQUIRE(dladdr(reinterpret_cast<void*>(&crc32), &home) != 0);
  CHECK(contains(home.dli_fname, "libz."));
}

}  // namespace faultline::testing
