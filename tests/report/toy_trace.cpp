#include "tests/report/toy_trace.hpp"

#include <utility>

#include "tools/trace/writer.hpp"

namespace faultline::testing {
namespace {

constexpr VirtAddr kWalk(0x400010);
constexpr VirtAddr kPeek(0x400020);
constexpr VirtAddr kMain(0x400030);
constexpr Vpn kGrid(0x402);
constexpr Vpn kHeap(0x900000);

class ToyKernel {
 public:
  ToyKernel(trace::Writer& writer, u32 frames) : writer_(writer), frames_(frames) {}

  void tell(const Event& event) { writer_.on_event(now, event); }

  void touch(Vpn vpn, VirtAddr pc, Access access) {
    const PageId page(vpn.value);
    writer_.record({page, access == Access::Write ? Reference::Kind::Write : Reference::Kind::Read});
    const auto [resident, is_new] = resident_.try_emplace(page, false);
    if (std::exchange(resident->second, true)) return;
    const Frame frame(fills_++ % frames_.size());
    if (fills_ > frames_.size()) evict(frame);
    frames_[frame.value] = page;
    const Nanoseconds waited = is_new ? 0 : 100 * kMicrosecond;
    tell(event::Fill{page, frame, is_new ? FillSource::Zeros : FillSource::Swap, false});
    writer_.on_stack({&kMain, 1});
    tell(event::Fault{is_new ? FaultKind::ZeroFill : FaultKind::Swap, access, false, vpn, pc, page, frame,
                      waited});
    now.time += kMicrosecond + waited;
  }

  Moment now{0, 1, 1};

 private:
  void evict(Frame frame) {
    const PageId victim = frames_[frame.value];
    resident_[victim] = false;
    tell(event::Evict{victim, frame, Evictor::Fault, "it came in first", Frame(fills_ % frames_.size())});
    tell(event::WriteBack{victim, frame, SwapSlot(victim.value - kGrid.value)});
  }

  trace::Writer& writer_;
  std::vector<PageId> frames_;
  std::map<PageId, bool> resident_;
  u64 fills_ = 0;
};

}  // namespace

std::string ToyRun::write(const std::string& path) const {
  const std::vector<std::string> command{"toy", argument};
  trace::Writer writer(path, {command, "fifo", frames, false, true, trace::References::Exact});
  ToyKernel kernel(writer, frames);
  kernel.tell(event::Exec{"/toys/toy", command});
  kernel.tell(event::Map{{Vpn(0x400), Vpn(0x401)}, {true, false, true}, false, 1, 0, "/toys/toy"});
  kernel.tell(event::Map{{Vpn(0x401), kGrid}, {true, true}, false, 1, 1, "/toys/toy"});
  kernel.tell(event::Map{{kGrid, kGrid + pages}, {true, true}});
  kernel.tell(event::Map{.range = {kHeap, kHeap + 1}, .protection = {true, true}, .name = "[heap]"});
  for (u64 pass = 1; pass <= passes; ++pass) {
    for (u64 page = 0; page < pages; ++page) kernel.touch(kGrid + page, kWalk, Access::Write);
    kernel.tell(event::Sample{pass * 1000, frames, 0, static_cast<u32>(pages)});
  }
  kernel.tell(event::Fork{ForkKind::Fork, 2});
  kernel.now.pid = kernel.now.tid = 2;
  kernel.touch(kHeap, kPeek, Access::Read);
  kernel.tell(event::Sample{passes * 1000 + 500, frames, 0, static_cast<u32>(pages)});

  trace::Symbols symbols;
  symbols.code[{1, 0x10}] = {{1, 0x10}, walk, "/toys/toy.c", 7, "grid[page][0] = 1;"};
  symbols.code[{1, 0x20}] = {{1, 0x20}, "peek"};
  symbols.code[{1, 0x30}] = {{1, 0x30}, "main"};
  symbols.data[{1, 0x2000}] = {{1, 0x2000}, pages, grid};
  writer.finish(symbols);
  return path;
}

}  // namespace faultline::testing
