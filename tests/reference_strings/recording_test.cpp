#include "tools/reference_strings/recording.hpp"

#include "kernel/policy/simulation.hpp"
#include "tests/reference_strings/strings.hpp"
#include "tests/support/testing.hpp"
#include "tools/reference_strings/stored_string.hpp"

namespace faultline::testing {
namespace {

using namespace reference_strings;
using enum Reference::Kind;

std::string record(const TempFolder& folder, const String& string) {
  RecordingWriter writer(folder / "refs");
  for (const Reference reference : string) writer.record(reference);
  writer.finish();
  return folder / "refs";
}

String replayed(const std::string& path) { return read_all(*open_reader(Input::open(path))); }

TEST_CASE("a recording gives back every reference") {
  const TempFolder folder;
  for (const std::size_t length : {0UL, 1UL, Reader::kBatch, 150'000UL}) {
    const String string = random_string(length, length, 50'000);
    CHECK(replayed(record(folder, string)) == string);
  }
  const String extremes = {{PageId(0)}, {PageId(kNever), Write}, {PageId(kNever / 2)}, {PageId(0), Free}};
  CHECK(replayed(record(folder, extremes)) == extremes);
}

TEST_CASE("a recording of version 1 still opens") {
  const PageId code = file_page_id(1, 2);
  String expected = {{code},           {PageId(7), Write}, {code},
                     {PageId(), Tick}, {PageId(7), Clean}, {PageId(7), Free}};
  for (u64 i = 0; i < 30; ++i) expected.push_back({PageId(8 + i * i % 11), i % 3 == 0 ? Write : Read});
  CHECK(replayed(source_path("tests/samples/recording-v1.refs")) == expected);
}

TEST_CASE("a recorded loop takes almost no room") {
  const TempFolder folder;
  String loop;
  for (u64 i = 0; i < 200'000; ++i) loop.push_back({file_page_id(i % 2, i % 1000)});
  CHECK(read_file(record(folder, loop)).size() < loop.size() / 20);
}

TEST_CASE("an unfinished recording leaves no file") {
  const TempFolder folder;
  RecordingWriter(folder / "refs").record({PageId(1)});
  CHECK(folder.names().empty());
}

TEST_CASE("a recording that is cut anywhere is refused") {
  const TempFolder folder;
  const std::string packed = read_file(record(folder, random_string(1, 60, 20)));
  Input input = Input::of("refs", packed);
  const std::string plain(input.at_least(1 << 16));
  for (const std::string& whole : {packed, plain}) {
    for (std::size_t size = 0; size < whole.size(); ++size) {
      CHECK_THROWS_AS(read_all(*read_recording(Input::of("refs", whole.substr(0, size)))),
                      std::runtime_error);
    }
  }
}

TEST_CASE("a recording from a later version is named as such") {
  CHECK_THROWS_WITH(open_reader(Input::of("refs", "\211FLREFS\n\2\377")), doctest::Contains("version 2"));
}

TEST_CASE("a stored string knows next uses across its chunks") {
  const String string = random_string(2, StoredString::kChunk * 2 + 1000, 100'000);
  StoredString stored;
  for (const Reference reference : string) stored.append(reference);
  stored.seal();
  StoredString::Cursor cursor(stored);
  String all;
  String chunk;
  std::vector<NextUse> all_next;
  std::vector<NextUse> next;
  for (cursor.next(chunk, next); !chunk.empty(); cursor.next(chunk, next)) {
    all.insert(all.end(), chunk.begin(), chunk.end());
    all_next.insert(all_next.end(), next.begin(), next.end());
  }
  CHECK(all == string);
  std::vector<NextUse> positions;
  u64 accesses = 0;
  for (const Reference reference : string)
    positions.push_back(is_access(reference.kind) ? accesses++ : kNever);
  std::vector<NextUse> expected = next_uses(string);
  for (NextUse& use : expected) use = use == kNever ? kNever : positions[use];
  CHECK(all_next == expected);
}

TEST_CASE("the future ignores ticks, and notices a run that departs") {
  const TempFolder folder;
  const PageId a(7);
  const PageId b(9);
  const auto future = future_of(record(folder, {{a}, {PageId(), Tick}, {a}, {b}, {a, Write}, {b}, {a}}));
  CHECK(future->advance({a}) == 2);
  CHECK(future->advance({b}) == 3);
  CHECK(future->advance({PageId(), Tick}).has_value());
  CHECK(future->advance({b}) == 3);
  CHECK(future->advance({a, Write}) == 4);
  CHECK(future->advance({b}) == kNever);
  CHECK_FALSE(future->advance({PageId(8)}).has_value());
  CHECK_FALSE(future->advance({a}).has_value());
}

}  // namespace
}  // namespace faultline::testing
