#include "tools/reference_strings/page_numbers.hpp"

#include <map>

#include "tests/reference_strings/strings.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("pages are numbered in order of first use, before and after the first large one") {
  Random random(1);
  reference_strings::PageNumbers numbers;
  std::map<PageId, u32> model;
  for (int round = 0; round < 40; ++round) {
    String piece(500);
    for (Reference& reference : piece)
      reference = {PageId(random.below(u64{1} << random.below(round < 20 ? 21 : 40))),
                   Reference::Kind::Write};
    std::vector<reference_strings::NumberedReference> numbered(1);
    numbers.append_numbered(piece, numbered);
    REQUIRE(numbered.size() == 1 + piece.size());
    for (std::size_t i = 0; i < piece.size(); ++i) {
      REQUIRE(numbered[1 + i].page() == model.try_emplace(piece[i].page, model.size()).first->second);
      REQUIRE(numbered[1 + i].kind() == Reference::Kind::Write);
    }
  }
}

}  // namespace faultline::testing
