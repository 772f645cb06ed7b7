// `faultline translate`: takes addresses through a TLB and a page table, step by step or to their bytes.
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "kernel/host_fd.hpp"
#include "tools/replay/commands.hpp"
#include "tools/replay/translate_request.hpp"
#include "tools/replay/translation_view.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::replay {
namespace {

// Beyond this many addresses, the table of steps has no sentences below it.
constexpr std::size_t kMostExplained = 64;

// Nothing is ever written, so a frame's bytes are always those of its page here.
class BackingStore {
 public:
  explicit BackingStore(std::string path)
      : path_(std::move(path)), file_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (!file_) fail();
  }

  signed char signed_byte_at(u64 address) const {
    signed char byte = 0;
    const ssize_t got = address >> 62 == 0 ? pread(file_.get(), &byte, 1, static_cast<off_t>(address)) : 0;
    if (got < 0) fail();
    if (got == 0)
      throw std::runtime_error(fmt::format("{}: the backing store ends before address {}", path_, address));
    return byte;
  }

 private:
  [[noreturn]] void fail() const {
    throw std::system_error(errno, std::generic_category(), "cannot read " + path_);
  }

  std::string path_;
  HostFd file_;
};

struct AddressList {
  std::vector<Reference> references;
  std::vector<u64> addresses;
  std::vector<std::string> notes;
  bool hexadecimal = false;
};

AddressList read_addresses(const TranslateRequest& request) {
  reference_strings::Input input = request.refs ? reference_strings::Input::of("--refs", *request.refs)
                                                : reference_strings::Input::open(request.files[0]);
  const auto refuse = [name = input.name()](std::string_view cause) {
    throw std::runtime_error(fmt::format("{}: {}", name, cause));
  };
  const auto reader = reference_strings::open_reader(std::move(input), request.reading);
  AddressList list{.hexadecimal = reader->is_hexadecimal()};
  for (auto batch = reader->next(); !batch.empty(); batch = reader->next()) {
    list.references.insert(list.references.end(), batch.begin(), batch.end());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const std::optional<reference_strings::Place> place = reader->place(i);
      if (!place) refuse("it holds pages, and translate needs addresses");
      if (place->process && (!request.store || request.page_table))
        refuse("it names processes, and there is one page table");
      if (place->address > request.last_address)
        refuse(fmt::format("address {0} ({0:#x}) is beyond the last virtual address, {1:#x}", place->address,
                           request.last_address));
      list.addresses.push_back(place->address);
    }
  }
  if (list.addresses.empty()) refuse("there are no addresses in it");
  list.notes = reader->notes();
  return list;
}

struct TranslationCounts {
  u64 addresses = 0;
  u64 faults = 0;
  u64 tlb_hits = 0;

  void add(const Translation& step) {
    ++addresses;
    faults += step.fault ? 1 : 0;
    tlb_hits += step.tlb_hit ? 1 : 0;
  }

  std::vector<std::string> lines() const {
    const auto percent = [&](u64 count) {
      return 100.0 * static_cast<double>(count) / static_cast<double>(addresses);
    };
    return {fmt::format("Addresses: {}", addresses),
            fmt::format("Page faults: {} ({:.1f}%)", faults, percent(faults)),
            fmt::format("TLB hits: {} ({:.1f}%)", tlb_hits, percent(tlb_hits))};
  }
};

// The output of the programming project in Operating System Concepts.
void print_bytes(const BackingStore& store, const AddressList& list, Translator& translator) {
  for (const std::string& note : list.notes) fmt::print(stderr, "{}\n", note);
  const u64 page_size = translator.setup().page_size;
  TranslationCounts counts;
  AtomicFile out("-");
  for (const u64 address : list.addresses) {
    const Translation step = translator.translate(address);
    if (!step.frame)
      throw std::runtime_error(
          fmt::format("address {} faults: give --free or --frames to load its page", address));
    counts.add(step);
    out.write(fmt::format("Virtual address: {} Physical address: {} Value: {}\n", address,
                          *step.frame * page_size + address % page_size, store.signed_byte_at(address)));
  }
  out.commit();
  fmt::print(stderr, "{}\n", join(counts.lines(), "\n"));
}

void add_final_state(Document& document, const TranslationView& view) {
  for (const auto& [title, table] : {std::pair("The page table at the end", view.page_table()),
                                     std::pair("The TLB at the end", view.tlb())}) {
    if (table.rows.empty()) continue;
    document.heading(title);
    document.table(table);
  }
}

void print_steps(const TranslateRequest& request, const AddressList& list, Translator& translator) {
  std::vector<Translation> steps;
  TranslationCounts counts;
  for (const u64 address : list.addresses) counts.add(steps.emplace_back(translator.translate(address)));
  const TranslationView view(translator, list.hexadecimal);
  if (request.json) {
    for (const std::string& note : list.notes) fmt::print(stderr, "{}\n", note);
    return write_atomically("-", view.as_json(steps));
  }
  Document document(Markup::Text, Colour(STDOUT_FILENO));
  std::vector<std::string> notes = list.notes;
  if (list.hexadecimal && !request.reading.radix && (request.page_table || request.free_frames))
    notes.emplace_back(
        "Page and frame numbers without 0x were read as decimal (--radix 16 if they are hexadecimal).");
  document.heading("Input");
  document.list(notes);
  document.heading("Steps");
  document.table(view.steps(steps));
  if (steps.size() <= kMostExplained) document.list(view.explanations(steps));
  std::vector<std::string> totals = counts.lines();
  if (request.setup.tlb_entries == 0) totals.pop_back();
  document.list(totals);
  add_final_state(document, view);
  if (request.free_frames) document.paragraph(view.free_list());
  document.heading("Conventions");
  document.list(view.conventions());
  write_atomically("-", document.text());
}

void run_translate(const TranslateRequest& request) {
  const auto store = request.store ? std::make_optional<BackingStore>(*request.store) : std::nullopt;
  const AddressList list = read_addresses(request);
  Translator translator(request.setup, list.references);
  store ? print_bytes(*store, list, translator) : print_steps(request, list, translator);
}

}  // namespace
}  // namespace faultline::replay

namespace faultline {

Command translate_command() {
  const auto request = std::make_shared<replay::TranslateRequest>();
  Command command{.name = "translate", .summary = "Translate addresses through a TLB and a page table"};
  command.examples = {
      R"(faultline translate --page-size 4K --page-table "0:5 1:3 2:-" --free 7 --refs "4669 9000")",
      "faultline translate addresses.txt BACKING_STORE.bin > output.txt",
      "faultline translate --frames 128 --policy lru addresses.txt BACKING_STORE.bin"};
  replay::add_translate_options(command, *request);
  command.run = [request] {
    replay::complete(*request);
    replay::run_translate(*request);
    return 0;
  };
  return command;
}

}  // namespace faultline
