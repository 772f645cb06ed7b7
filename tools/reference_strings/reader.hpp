// Reads a reference string of any format, in batches.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernel/policy/reference.hpp"
#include "tools/reference_strings/format.hpp"
#include "tools/reference_strings/input.hpp"

namespace faultline::reference_strings {

// What the user said about the input. The rest is detected.
struct ReadOptions {
  std::optional<Format> format;
  std::optional<u64> page_size;  // Giving one also says that bare numbers are addresses.
  std::optional<unsigned> radix;
  std::vector<Column> columns;
  std::optional<unsigned> address_bits;  // Higher bits are masked off.
};

// Where a reference went, in the input's own terms.
struct Place {
  std::optional<u64> process;
  u64 address;
};

// Every error is a std::runtime_error that names the input, the line or record, and the cause.
class Reader {
 public:
  static constexpr std::size_t kBatch = 2048;

  virtual ~Reader() = default;

  // The next references, about kBatch of them, valid until the next call. None at the end.
  virtual std::span<const Reference> next() = 0;

  virtual Format format() const = 0;

  // How the input was understood, as sentences for the user. Complete once the input has been read.
  virtual std::vector<std::string> notes() const = 0;

  // A page as the user would write it, and the reverse.
  virtual std::string label(PageId page) const;
  virtual std::optional<PageId> page_labelled(std::string_view text);

  // Whether page ids are the input's own page numbers, and not codes for something else.
  virtual bool has_page_numbers() const { return true; }

  // Whether the input says when the timer ticks.
  virtual bool has_ticks() const { return format() == Format::Recording; }

  virtual bool is_hexadecimal() const { return false; }

  // Whose page this is, as the input names the process. Nothing if the input has no processes.
  virtual std::optional<std::string> process_of(PageId /*page*/) const { return std::nullopt; }

  // Where the references of the last batch went, or nothing if the input has no addresses.
  virtual std::optional<Place> place(std::size_t /*index*/) const { return std::nullopt; }
};

std::unique_ptr<Reader> open_reader(Input input, const ReadOptions& options = {});

}  // namespace faultline::reference_strings
