// Reference strings for tests.
#pragma once

#include "emulator/random.hpp"
#include "kernel/events.hpp"
#include "tools/reference_strings/reader.hpp"

namespace faultline::testing {

using String = std::vector<Reference>;

// References of all five kinds to sparse page ids, with some locality.
inline String random_string(u64 seed, std::size_t length, u64 pages) {
  using enum Reference::Kind;
  Random random(seed);
  String string;
  while (string.size() < length) {
    const u64 index = random.below(1 + random.below(pages));
    const PageId page = index % 3 == 0 ? PageId(index) : file_page_id(static_cast<u32>(index % 7), index);
    const u64 dice = random.below(100);
    const Reference::Kind kind = dice < 60   ? Read
                                 : dice < 88 ? Write
                                 : dice < 95 ? Free
                                 : dice < 98 ? Clean
                                             : Tick;
    string.push_back({kind == Tick ? PageId() : page, kind});
  }
  return string;
}

inline String read_all(reference_strings::Reader& reader) {
  String string;
  for (auto batch = reader.next(); !batch.empty(); batch = reader.next()) {
    string.insert(string.end(), batch.begin(), batch.end());
  }
  return string;
}

}  // namespace faultline::testing
