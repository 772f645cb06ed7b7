// What the user asked of `translate`.
#pragma once

#include "tools/reference_strings/reader.hpp"
#include "tools/replay/translator.hpp"
#include "tools/support/command.hpp"

namespace faultline::replay {

struct TranslateRequest {
  std::vector<std::string> files;  // The addresses, unless they are in `refs`, and then any backing store.
  std::optional<std::string> refs;
  reference_strings::ReadOptions reading;
  bool json = false;

  // As typed, since their meaning depends on other options.
  std::optional<std::string> page_table;
  std::optional<std::string> tlb_pages;
  std::optional<std::string> free_frames;
  std::vector<u64> levels;
  std::optional<u32> tlb_entries;

  // These are whole after complete().
  TranslatorSetup setup;
  std::optional<std::string> store;
  u64 last_address = kNever;
};

// The options fill in `request`, which must outlive the command.
void add_translate_options(Command& command, TranslateRequest& request);

// Fills in the defaults. Throws std::invalid_argument if the options do not fit together.
void complete(TranslateRequest& request);

}  // namespace faultline::replay
