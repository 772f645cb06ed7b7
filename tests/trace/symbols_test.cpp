// These name and unwind the test's own process, so the answers come from a real loader and a real CPU.
#include <dlfcn.h>
#include <execinfo.h>
#include <ucontext.h>

#include <fstream>
#include <sstream>

#include "tests/support/testing.hpp"
#include "tools/trace/elf_file.hpp"
#include "tools/trace/symbolizer.hpp"
#include "tools/trace/unwinder.hpp"
#include "tools/trace/wrappers.hpp"

namespace faultline::testing {
namespace {

// Tells `listener` this process's mappings, as the kernel would a guest's.
void tell_own_mappings(trace::Listener& listener) {
  std::ifstream maps("/proc/self/maps");
  std::map<std::string, u32> files;
  for (std::string line; std::getline(maps, line);) {
    u64 start = 0, end = 0, offset = 0;
    std::string rights, ignored, name;
    char dash = 0;
    std::istringstream words(line);
    words >> std::hex >> start >> dash >> end >> rights >> offset >> ignored >> ignored >> std::ws;
    std::getline(words, name);
    const u32 file = name.starts_with('/') ? files.try_emplace(name, files.size() + 1).first->second : 0;
    if (file != 0) listener.on_event({}, event::File{file, name});
    listener.on_event(
        {}, event::Map{{kSmallestPage.page_of(VirtAddr(start)), kSmallestPage.page_of(VirtAddr(end))},
                       {true, rights[1] == 'w'},
                       false,
                       file,
                       offset / kSmallestPage.bytes(),
                       name});
  }
}

VirtAddr address_of(const void* pointer) { return VirtAddr(reinterpret_cast<u64>(pointer)); }

std::vector<VirtAddr> marks;
void note_mark() { marks.push_back(address_of(__builtin_return_address(0)) - 1); }

// The names that a copy of subject/subject.cpp gets, at each place that it marks.
struct NamedSubject {
  explicit NamedSubject(const std::string& path) {
    marks.clear();
    void* library = dlopen(path.c_str(), RTLD_NOW);
    REQUIRE(library != nullptr);
    const auto subject = reinterpret_cast<void (*)(void (*)())>(dlsym(library, "subject"));
    subject(note_mark);

    trace::Symbolizer symbolizer(kSmallestPage);
    tell_own_mappings(symbolizer);
    for (const VirtAddr mark : marks) symbolizer.on_fault(0, mark);
    const trace::Symbols symbols = symbolizer.resolve();
    for (const VirtAddr mark : marks) code.push_back(symbols.code.at(symbolizer.layout().place_of(0, mark)));
    const trace::Place middle =
        symbolizer.layout().place_of(0, address_of(dlsym(library, "big_table")) + 20'000);
    table = std::prev(symbols.data.upper_bound(middle))->second;
    REQUIRE(code.size() == 5);
    dlclose(library);
  }

  std::vector<trace::CodeName> code;
  trace::DataName table;
};

std::string subject_path() { return build_path("tests/trace/subject.so"); }

}  // namespace

TEST_CASE("code gets its function and line, through inlining and past system headers") {
  const NamedSubject subject(subject_path());
  CHECK(subject.code[0].function == "geometry::measure(void (*)(), int)");
  CHECK(subject.code[0].text == "mark();  // in measure");
  CHECK(subject.code[0].source.ends_with("tests/trace/subject/subject.cpp"));
  CHECK(subject.code[1].function == "helper");
  CHECK(subject.code[1].text == "mark();  // in helper");
  CHECK(subject.code[2].function == "subject");
  CHECK(subject.code[2].text.starts_with("std::generate_n("));
  CHECK(subject.code[3].function == "hidden(void (*)())");
  CHECK(subject.code[4].line == subject.code[3].line + 2);
  CHECK(subject.table.name == "big_table");
  CHECK(subject.table.pages >= 9);
}

TEST_CASE("a stripped library gets its exported names, and else where the function starts") {
  const TempFolder folder;
  REQUIRE(run({"strip", "-o", folder / "bare.so", subject_path()}).status == 0);
  const NamedSubject subject(folder / "bare.so");
  CHECK(subject.code[0].function == "geometry::measure(void (*)(), int)");
  CHECK(subject.code[0].line == 0);
  CHECK(subject.code[1].function == "subject");
  const RunResult start = shell("nm \"$FILE\" | sed -n 's/^0*\\(.*\\) t _ZL6hidden.*/\\1/p'",
                                {.env = {"FILE=" + subject_path()}});
  CHECK(subject.code[3].function + '\n' == "bare.so+0x" + start.out);
  CHECK(subject.code[4].function == subject.code[3].function);
  CHECK(subject.table.name == "big_table");
}

TEST_CASE("a separate debug file is used only if it is the right one") {
  const TempFolder folder;
  const auto objcopy = [&](const std::string& option, const std::string& output) {
    REQUIRE(run({"objcopy", "--strip-all", option, subject_path(), folder / output}).status == 0);
  };
  write_file(folder / "linked.debug", read_file(subject_path()));
  objcopy("--add-gnu-debuglink=" + (folder / "linked.debug"), "linked.so");
  CHECK(NamedSubject(folder / "linked.so").code[3].text == "mark();  // in hidden");
  write_file(folder / "linked.debug", read_file(subject_path()) + "changed");
  CHECK(NamedSubject(folder / "linked.so").code[3].line == 0);
}

TEST_CASE("a damaged or missing program gets no names") {
  const TempFolder folder;
  const std::string whole = read_file(subject_path());
  for (const std::size_t size : {0UL, 3UL, 63UL, 200UL, 5000UL, whole.size() - 100}) {
    trace::Symbolizer symbolizer(kSmallestPage);
    symbolizer.on_event(
        {}, event::File{1, size == 0 ? folder / "missing" : folder.write("cut", whole.substr(0, size))});
    symbolizer.on_event({}, event::Map{.range = {Vpn(0), Vpn(100)}, .file = 1});
    symbolizer.on_fault(0, VirtAddr(0x1100));
    for (const auto& [place, name] : symbolizer.resolve().code) CHECK(name.line == 0);
  }
}

TEST_CASE("both of Rust's manglings are read, without their hashes") {
  CHECK(trace::demangle("_ZN4shop11list_orders17h0123456789abcdefE") == "shop::list_orders");
  CHECK(trace::demangle("_RNvCs1234_4shop11list_orders.llvm.99") == "shop::list_orders");
  CHECK(trace::demangle("_Rubbish") == "_Rubbish");
}

TEST_CASE("an allocator's wrappers are known by name") {
  for (const char* name :
       {"xmalloc", "g_malloc0_n", "sqlite3DbMallocRawNN", "operator new[](unsigned long)",
        "void std::vector<int, std::allocator<int> >::_M_realloc_insert<int>(int&&)",
        "alloc::raw_vec::finish_grow", "<alloc::string::String as core::clone::Clone>::clone",
        "<u8 as alloc::vec::spec_from_elem::SpecFromElem>::from_elem"})
    CHECK_MESSAGE(trace::is_wrapper_name(name), name);
  for (const char* name :
       {"malloc_heavy_loop", "allocate_table", "std::vector<int> (anonymous namespace)::load<int>(int)",
        "<shop::Order as core::clone::Clone>::clone", "Table::operator[](int)", "_PyEval_EvalFrame"})
    CHECK_MESSAGE(!trace::is_wrapper_name(name), name);
}

TEST_CASE("the unwinder finds the callers that the C library does") {
  static std::vector<VirtAddr> ours;
  static std::vector<VirtAddr> theirs;
  void* library = dlopen(subject_path().c_str(), RTLD_NOW);
  REQUIRE(library != nullptr);
  reinterpret_cast<void (*)(void (*)())>(dlsym(library, "subject"))([] {
    trace::Symbolizer symbolizer(kSmallestPage);
    tell_own_mappings(symbolizer);
    ucontext_t context;
    getcontext(&context);
#ifdef __aarch64__
    const mcontext_t& saved = context.uc_mcontext;
    const trace::StackRegisters registers{VirtAddr(saved.pc), saved.sp, saved.regs[29], 0};
#else
    const auto value_of = [&](int name) { return static_cast<u64>(context.uc_mcontext.gregs[name]); };
    const trace::StackRegisters registers{VirtAddr(value_of(REG_RIP)), value_of(REG_RSP), value_of(REG_RBP),
                                          value_of(REG_RBX)};
#endif
    trace::Unwinder unwinder(symbolizer.layout(), kHostIsa);
    const trace::CallStack callers = unwinder.unwind(0, registers, [](VirtAddr at) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      return *reinterpret_cast<const u64*>(at.value);
    });
    ours.assign(callers.begin(), callers.end());
    void* frames[64];
    theirs.clear();
    for (void* frame : std::span(frames, backtrace(frames, 64))) theirs.push_back(address_of(frame) - 1);
  });
  dlclose(library);
  // backtrace() also lists its own caller and, under a sanitizer, a wrapper.
  REQUIRE(ours.size() >= 5);
  REQUIRE(theirs.size() - ours.size() <= 2);
  CHECK(std::equal(ours.rbegin(), ours.rend(), theirs.rbegin()));
}

TEST_CASE("a library that a guest cuts short does not harm the unwinder") {
  const TempFolder folder;
  const std::string path = folder.write("library", read_file(subject_path()));
  trace::Layout layout(kSmallestPage);
  layout.apply({}, event::File{1, path});
  layout.apply({}, event::Map{{Vpn(0), Vpn(4)}, {true, false, true}, false, 1, 0, path});
  trace::Unwinder unwinder(layout, Isa::X86_64);
  const auto functions = trace::ElfFile::open(path)->unwind_ranges();
  const auto callers_of = [&](const trace::Extent& function) {
    return unwinder.unwind(0, {VirtAddr(function.address), 4096}, [](VirtAddr) { return u64{1} << 40; })
        .size();
  };
  CHECK(callers_of(functions.front()) == 1);
  folder.write("library", "");
  CHECK(callers_of(functions.back()) == 1);
}

}  // namespace faultline::testing
