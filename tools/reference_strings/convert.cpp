// `faultline convert`
#include <fmt/core.h>

#include "tools/reference_strings/commands.hpp"
#include "tools/reference_strings/page_numbers.hpp"
#include "tools/reference_strings/writer.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::reference_strings {
namespace {

struct ConvertRequest {
  std::string input;
  std::string output = "-";
  Format to = Format::AddressOp;
  ReadOptions reading;
  u64 skip = 0;
  u64 limit = kNever;
};

class Conversion {
 public:
  explicit Conversion(const ConvertRequest& request)
      : request_(request),
        reader_(open_reader(Input::open(request.input), request.reading)),
        writer_(open_writer(request.output, request.to)) {}

  void run() {
    for (auto batch = reader_->next(); !batch.empty(); batch = reader_->next()) {
      for (std::size_t i = 0; i < batch.size() && written_ < request_.limit; ++i) take(batch[i], i);
      if (written_ == request_.limit) break;
    }
    if (written_ == 0) throw std::runtime_error(request_.input + ": there are no references to write");
    writer_->finish();
    report();
  }

 private:
  void take(Reference reference, std::size_t index) {
    const bool access = is_access(reference.kind);
    if (seen_ < request_.skip) {
      seen_ += access ? 1 : 0;
    } else if (access) {
      put(reference, reader_->place(index));
    } else if (request_.to == Format::Recording) {
      writer_->put(reference, {});
    } else {
      dropped_events_ = true;
    }
  }

  // Addresses are kept if the output can still tell the pages apart. Otherwise a page stands for its first
  // byte.
  void put(Reference reference, std::optional<Place> place) {
    const bool renumber = !reader_->has_page_numbers() && request_.to != Format::Recording;
    if (renumber) reference.page = PageId(numbers_.number_of(reference.page));
    if (!place || (place->process && request_.to != Format::PidAddressOp)) {
      place = Place{std::nullopt, has_addresses() ? first_byte_of(reference.page) : 0};
      renumbered_ = renumber;
    }
    has_writes_ |= reference.kind == Reference::Kind::Write;
    writer_->put(reference, *place);
    ++written_;
  }

  bool has_addresses() const { return request_.to != Format::Pages && is_text(request_.to); }

  u64 first_byte_of(PageId page) const {
    u64 address = 0;
    if (__builtin_mul_overflow(page.value, request_.reading.page_size.value_or(kSmallestPage.bytes()),
                               &address)) {
      throw std::runtime_error(fmt::format("page {} has no 64-bit address: use --to pages", page.value));
    }
    return address;
  }

  void report() const {
    print_notes(*reader_);
    const Format to = request_.to;
    if (renumbered_) fmt::print(stderr, "Pages were numbered from 0 in the order of their first use.\n");
    if (has_writes_ && (to == Format::Pages || to == Format::Addresses || to == Format::OracleGeneral)) {
      fmt::print(stderr, "This format cannot mark writes, so they became reads.\n");
    }
    if (dropped_events_)
      fmt::print(stderr, "Frees, cleanings and ticks were left out: only a recording holds them.\n");
    fmt::print(stderr, "Wrote {} as {}.\n", counted(written_, "reference"), name_of(to));
  }

  const ConvertRequest& request_;
  std::unique_ptr<Reader> reader_;
  std::unique_ptr<Writer> writer_;
  PageNumbers numbers_;
  u64 seen_ = 0;
  u64 written_ = 0;
  bool renumbered_ = false;
  bool has_writes_ = false;
  bool dropped_events_ = false;
};

}  // namespace
}  // namespace faultline::reference_strings

namespace faultline {

Command convert_command() {
  const auto request = std::make_shared<reference_strings::ConvertRequest>();
  Command command{.name = "convert", .summary = "Write a reference string in another format"};
  command.examples = {"faultline convert sort.refs --to address-op --limit 1M -o sort.trace.gz",
                      "faultline convert gcc.trace --to oracle-general -o gcc.bin"};
  command.options = {
      {.names = "FILE",
       .help = "A recording or a trace, or - for standard input",
       .take = [request](const std::string& text) { request->input = text; },
       .required = true},
      offering(reference_strings::writable_format_names,
               {"--to", "NAME",
                "The format to write (default address-op): " +
                    join(reference_strings::writable_format_names(), ", "),
                [request](const std::string& text) {
                  request->to = enum_named<reference_strings::Format>(
                      "format to write", text, reference_strings::writable_format_names());
                }}),
      {"-o,--output", "FILE", "Where to write (default standard output). A name in .gz or .zst is compressed",
       [request](const std::string& text) { request->output = text; }},
      {"--skip", "N", "Leave out the first N references",
       [request](const std::string& text) { request->skip = parse_count(text); }},
      {"--limit", "N", "Write at most N references",
       [request](const std::string& text) { request->limit = parse_count(text, 1, kNever); }},
  };
  reference_strings::add_read_options(command, request->reading);
  command.run = [request] {
    reference_strings::refuse_to_overwrite(request->input, request->output);
    reference_strings::Conversion(*request).run();
    return 0;
  };
  return command;
}

}  // namespace faultline
