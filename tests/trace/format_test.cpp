#include <fmt/format.h>

#include "emulator/random.hpp"
#include "tests/support/testing.hpp"
#include "tools/trace/reader.hpp"
#include "tools/trace/writer.hpp"

namespace faultline::testing {
namespace {

using Lines = std::vector<std::string>;

std::string or_none(const auto& number) { return number ? std::to_string(number->value) : "none"; }

// Spells out every field, without the trace's own list of them.
struct Spelling {
  using Text = std::string;
  static Text of(const auto&... fields) { return (fmt::format(" {}", fields) + ...); }

  Text operator()(const event::Fault& e) {
    return of(int(e.kind), int(e.access), e.in_system_call, e.vpn.value, e.pc.value, e.page.value,
              e.frame.value, e.waited, e.offset);
  }
  Text operator()(const event::Fill& e) { return of(e.page.value, e.frame.value, int(e.source), e.ahead); }
  Text operator()(const event::Evict& e) {
    return of(e.page.value, e.frame.value, int(e.by), e.why, or_none(e.hand));
  }
  Text operator()(const event::Rescue& e) { return of(e.page.value, e.frame.value); }
  Text operator()(const event::WriteBack& e) { return of(e.page.value, e.frame.value, or_none(e.slot)); }
  Text operator()(const event::Free& e) { return of(e.page.value, or_none(e.frame), or_none(e.slot)); }
  Text operator()(const event::DaemonWake& e) { return of(e.free_frames); }
  Text operator()(const event::DaemonSleep& e) { return of(e.free_frames, e.freed); }
  Text operator()(const event::File& e) { return of(e.number, e.host_path); }
  Text operator()(const event::Map& e) {
    return of(e.range.first.value, e.range.end.value, e.protection.read, e.protection.write,
              e.protection.execute, e.shared, e.file, e.file_page, e.name);
  }
  Text operator()(const event::Unmap& e) { return of(e.range.first.value, e.range.end.value); }
  Text operator()(const event::Fork& e) { return of(int(e.kind), e.child); }
  Text operator()(const event::Exec& e) { return of(e.path, fmt::to_string(fmt::join(e.arguments, "|"))); }
  Text operator()(const event::Exit& e) { return of(e.status); }
  Text operator()(const event::Sample& e) {
    return of(e.instructions, e.resident_frames, e.free_frames, e.swap_slots);
  }
  Text operator()(const event::Mechanism& e) { return of(e.name, e.amount, or_none(e.page)); }
  Text operator()(const event::Notice& e) { return of(e.text); }
  Text operator()(const event::Refused& e) {
    return of(int(e.access), e.address.value, e.pc.value, e.handled);
  }
  Text operator()(const event::Phase& e) { return of(e.name, e.instructions); }
  Text operator()(const trace::note::Allocate& e) {
    return of(e.address.value, e.size, e.caller.value, e.resizes);
  }
  Text operator()(const trace::note::Release& e) { return of(e.address.value, e.resizes); }
  Text operator()(const trace::note::InAllocator& e) { return of(e.caller.value); }
  Text operator()(const trace::note::NewCode&) { return ""; }
  Text operator()(const trace::note::Opening&) { return ""; }
};

struct Transcript final : trace::Listener {
  void on_event(const Moment& at, const Event& event) override {
    lines.push_back(Spelling::of(at.time, at.pid, at.tid, event.index(), std::visit(Spelling{}, event)));
  }
  void on_note(const Moment& at, const trace::Note& note) override {
    lines.push_back(Spelling::of("note", at.pid, at.tid, note.index(), std::visit(Spelling{}, note)));
  }
  void on_stack(trace::CallStack callers) override {
    lines.emplace_back("stack");
    for (const VirtAddr caller : callers) lines.back() += Spelling::of(caller.value);
  }
  void on_reference(Reference reference) override {
    lines.push_back(Spelling::of(int(reference.kind), reference.page.value));
  }

  Lines lines;
};

// Records of every type, with numbers of every size. The committed sample is what this gives for seed 1,
// which keeps to the records of version 1.
class RandomRecords {
 public:
  explicit RandomRecords(u64 seed) : random_(seed), is_version_1_(seed == 1) {}

  void tell(trace::Listener& listener, int count) {
    for (int record = 0; record < count; ++record) {
      if (flag()) moment_.time = any();
      if (random_.below(8) == 0) moment_ = {moment_.time, static_cast<Pid>(any()), static_cast<Pid>(any())};
      if (random_.below(8) == 0) listener.on_stack(stack());
      if (random_.below(4) == 0) listener.on_reference(reference());
      listener.on_event(moment_, event());
      if (!is_version_1_) tell_newer(listener);
    }
  }

 private:
  void tell_newer(trace::Listener& listener) {
    using namespace trace::note;
    const VirtAddr address(any());
    // clang-format off
    switch (random_.below(16)) {
      case 0: return listener.on_event(moment_, event::Fault{.in_system_call = flag(), .offset = any32() % 65536});
      case 1: return listener.on_event(moment_, event::Refused{one_of<Access>(3), address, VirtAddr(any()), flag()});
      case 2: return listener.on_event(moment_, event::Phase{text(), any()});
      case 3: return listener.on_note(moment_, Allocate{address, any(), VirtAddr(any()), flag()});
      case 4: return listener.on_note(moment_, Release{address, flag()});
      case 5: return listener.on_note(moment_, InAllocator{address});
      case 6: return listener.on_note(moment_, NewCode{});
      case 7: return listener.on_note(moment_, Opening{});
      default: return;
    }
    // clang-format on
  }

  u64 any() {
    const u64 bits = random_.next();
    return bits >> random_.below(64);
  }
  u32 any32() { return static_cast<u32>(any()); }
  bool flag() { return random_.below(2) != 0; }
  template <class Enum>
  Enum one_of(u64 count) {
    return static_cast<Enum>(random_.below(count));
  }
  template <class Number>
  std::optional<Number> maybe() {
    return flag() ? std::optional(Number(any32())) : std::nullopt;
  }
  std::string_view text() { return text_ = fmt::format("<\xff\n{}", random_.below(100)); }

  trace::CallStack stack() {
    stack_.erase(stack_.begin(), stack_.begin() + static_cast<long>(random_.below(stack_.size() + 1)));
    for (u64 more = random_.below(4); more > 0; --more) stack_.insert(stack_.begin(), VirtAddr(any()));
    return stack_;
  }

  Reference reference() {
    const auto kind = one_of<Reference::Kind>(5);
    return {PageId(kind == Reference::Kind::Tick ? 0 : any()), kind};
  }

  Event event() {
    using namespace event;
    const PageId page(any());
    const Frame frame(any32());
    const PageRange range{Vpn(any()), Vpn(any())};
    // clang-format off
    switch (random_.below(17)) {
      case 0: return Fault{one_of<FaultKind>(9), one_of<Access>(3), flag(), Vpn(any()), VirtAddr(any()), page, frame, any()};
      case 1: return Fill{page, frame, one_of<FillSource>(5), flag()};
      case 2: return Evict{page, frame, one_of<Evictor>(4), text(), maybe<Frame>()};
      case 3: return Rescue{page, frame};
      case 4: return WriteBack{page, frame, maybe<SwapSlot>()};
      case 5: return Free{page, maybe<Frame>(), maybe<SwapSlot>()};
      case 6: return DaemonWake{any32()};
      case 7: return DaemonSleep{any32(), any32()};
      case 8: return File{any32(), text()};
      case 9: return Map{range, {flag(), flag(), flag()}, flag(), any32(), any(), text()};
      case 10: return Unmap{range};
      case 11: return Fork{one_of<ForkKind>(3), static_cast<Pid>(any())};
      case 12: return Exec{text(), arguments_};
      case 13: return Exit{static_cast<int>(any())};
      case 14: return Sample{any() % 100'000, any32(), any32(), any32()};
      case 15: return Mechanism{text(), any(), maybe<PageId>()};
      default: return Notice{text()};
    }
    // clang-format on
  }

  Random random_;
  bool is_version_1_;
  Moment moment_;
  std::string text_;
  std::vector<VirtAddr> stack_;
  const std::vector<std::string> arguments_{"one", "", "two words"};
};

const trace::RunInfo kRun{{"program", "argument"}, "clock", 64, true, false, trace::References::Sampled};

void write_random_trace(const std::string& path, u64 seed, int count) {
  trace::Writer writer(path, kRun);
  RandomRecords(seed).tell(writer, count);
  writer.finish({.code = {{{1, 2}, {{1, 2}, "function", "source.c", 3, "text"}}},
                 .data = {{{4, 4096}, {{4, 4096}, 5, "variable"}}}});
}

Lines random_lines(u64 seed, int count) {
  Transcript transcript;
  RandomRecords(seed).tell(transcript, count);
  return transcript.lines;
}

Lines lines_in(const std::string& path) {
  Transcript transcript;
  trace::Reader(path).play(transcript);
  return transcript.lines;
}

void check_random_trace(const std::string& path, u64 seed, int count) {
  const trace::Reader reader(path);
  CHECK_FALSE(reader.is_cut_short());
  const trace::RunInfo& run = reader.run();
  CHECK(run.command == kRun.command);
  CHECK(Spelling::of(run.policy, run.frames, run.pageout, run.stacks, int(run.references)) ==
        " clock 64 true false 1");
  const trace::CodeName& code = reader.symbols().code.at({1, 2});
  CHECK(Spelling::of(code.function, code.source, code.line, code.text) == " function source.c 3 text");
  const trace::DataName& data = reader.symbols().data.at({4, 4096});
  CHECK(Spelling::of(data.pages, data.name) == " 5 variable");
  CHECK((lines_in(path) == random_lines(seed, count)));
}

// Pages that recur, some of which share a slot. The committed sample of version 2 has the first 500.
std::vector<Reference> recurring_references(int count) {
  Random random(5);
  std::vector<Reference> references;
  for (int i = 0; i < count; ++i) {
    const u64 file = random.below(2) << 36;
    const u64 number = random.below(12);
    const u64 rival = random.below(8) == 0 ? trace::kPageSlots : 0;
    const auto kind = static_cast<Reference::Kind>(random.below(i % 50 == 0 ? 4 : 2));
    references.push_back({PageId(file + number + rival), kind});
  }
  return references;
}

std::vector<Reference> references_in(const std::string& path) {
  struct Collector : trace::Listener {
    void on_event(const Moment&, const Event&) override {}
    void on_reference(Reference reference) override { references.push_back(reference); }
    std::vector<Reference> references;
  } collector;
  trace::Reader(path).play(collector);
  return collector.references;
}

}  // namespace

TEST_CASE("references that are written in bulk come back, across blocks") {
  const TempFolder folder;
  const std::vector<Reference> references = recurring_references(200'000);
  trace::Writer writer(folder / "trace", kRun);
  for (std::size_t at = 0; at < references.size(); at += 1000)
    writer.record_all(std::span(references).subspan(at, 1000));
  writer.finish({});
  CHECK((references_in(folder / "trace") == references));
}

TEST_CASE("a trace of version 2 still opens") {
  CHECK((references_in(source_path("tests/samples/references-v2.trace")) == recurring_references(500)));
}

TEST_CASE("every record comes back as it was written, across blocks") {
  const TempFolder folder;
  write_random_trace(folder / "trace", 2, 40'000);
  check_random_trace(folder / "trace", 2, 40'000);
}

TEST_CASE("a trace of version 1 still opens") {
  check_random_trace(source_path("tests/samples/records-v1.trace"), 1, 200);
}

TEST_CASE("a trace that is cut short is read up to its last whole block") {
  const TempFolder folder;
  write_random_trace(folder / "whole", 3, 40'000);
  const std::string bytes = read_file(folder / "whole");
  const Lines all = random_lines(3, 40'000);

  const std::string unfinished = folder.write("unfinished", bytes.substr(0, bytes.size() - 1));
  CHECK(trace::Reader(unfinished).is_cut_short());
  CHECK((lines_in(unfinished) == all));

  const Lines some = lines_in(folder.write("part", bytes.substr(0, bytes.size() - 1000)));
  REQUIRE(some.size() > all.size() / 4);
  REQUIRE(some.size() < all.size());
  CHECK(std::equal(some.begin(), some.end(), all.begin()));
}

TEST_CASE("a cut at any byte is a cut, and a change to any byte is refused") {
  const TempFolder folder;
  write_random_trace(folder / "whole", 4, 12);
  const std::string bytes = read_file(folder / "whole");
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    CAPTURE(at);
    try {
      CHECK(trace::Reader(folder.write("cut", bytes.substr(0, at))).is_cut_short());
    } catch (const trace::Error& error) {
      CHECK(contains(error.what(), at < 12 ? "is not a trace" : "cut short before its first event"));
    }
    std::string changed = bytes;
    changed[at] = static_cast<char>(changed[at] ^ 0x10);
    const char* cause = at < 8 ? "is not a trace" : at < 12 ? "reads up to version 2" : "is corrupt";
    CHECK_THROWS_WITH_AS(lines_in(folder.write("changed", changed)), doctest::Contains(cause), trace::Error);
  }
}

TEST_CASE("an unfinished trace keeps its events, but takes no older file's place") {
  const TempFolder folder;
  trace::Writer(folder / "never begun", kRun).on_event({}, event::File{1, "program"});
  CHECK(folder.names().empty());
  const std::string older = folder.write("older", "older");
  trace::Writer(older, kRun).on_event({}, event::Exec{"program"});
  CHECK(read_file(older) == "older");
  for (const std::string& path : {folder / "new", folder.write("empty", "")}) {
    trace::Writer(path, kRun).on_event({}, event::Exec{"program"});
    CHECK(trace::Reader(path).is_cut_short());
    CHECK(lines_in(path).size() == 1);
  }
}

TEST_CASE("overlong text is cut to the format's limit") {
  const TempFolder folder;
  trace::Writer writer(folder / "trace", {.command = Lines(2000, std::string(5000, 'x'))});
  writer.finish();
  CHECK((trace::Reader(folder / "trace").run().command == Lines(1024, std::string(4096, 'x'))));
}

TEST_CASE("a full disk is told at the end, and a bad path at once") {
  trace::Writer writer("/dev/full", kRun);
  RandomRecords(6).tell(writer, 100);
  CHECK_THROWS_WITH(writer.finish(),
                    "cannot write '/dev/full': No space left on device; the trace is cut short");
  const TempFolder folder;
  CHECK_THROWS_WITH(trace::Writer(folder / "no/trace", kRun), doctest::Contains("No such file"));
  CHECK_THROWS_WITH(trace::Reader(folder.path()), doctest::Contains("not a regular file"));
}

}  // namespace faultline::testing
