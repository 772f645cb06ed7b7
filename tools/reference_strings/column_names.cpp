#include "tools/reference_strings/column_names.hpp"

#include <algorithm>
#include <string>

#include "tools/reference_strings/sample.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

constexpr std::size_t kLongestName = 48;

// Each word has a space on both sides.
constexpr std::pair<Meaning, std::string_view> kVocabulary[] = {
    {Meaning::Page, " page pages pg vpn vpage "},
    {Meaning::Address, " address addresses addr adr va vaddr vaddress "},
    {Meaning::Sector, " sector lba lbn blockaddress "},
    {Meaning::Block, " block blk "},
    {Meaning::Object, " object obj key item "},
    {Meaning::Offset, " offset "},
    {Meaning::Reference, " reference references ref refs id "},
    {Meaning::Operation, " op operation opcode optype operationtype rw readwrite "},
    {Meaning::WriteFlag, " write iswrite dirty isdirty modified "},
    {Meaning::Process, " pid process proc asid task job program disk device dev volume asu host file inode "},
    {Meaning::Size, " size bytes nbytes objsize objectsize "},
    {Meaning::Length, " length len "},
    {Meaning::Tally, " count repeat repeats times "},
    {Meaning::Count,
     " npages numpages pagecount numberofpages blocks nblocks numblocks blockcount numberofblocks sectors "
     "nsectors numsectors sectorcount numberofsectors sizesectors sizeinsectors "},
    {Meaning::Other,
     " time timestamp ts t tick clock clocktime cycle cycles step seq index idx row n no date pc ip tid "
     "thread cpu "
     "core type mode access kind version latency responsetime nextaccessvtime "},
};

constexpr std::string_view kPrefixes[] = {"virtual",  "virt",   "logical", "memory",  "mem",       "data",
                                          "starting", "start",  "first",   "byte",    "request",   "req",
                                          "io",       "access", "hex",     "decimal", "referenced"};
constexpr std::string_view kSuffixes[] = {"numbers",   "number",     "num",    "no",       "nr",
                                          "id",        "name",       "hex",    "decimal",  "dec",
                                          "inbytes",   "bytes",      "string", "accessed", "referenced",
                                          "reference", "references", "ref",    "requested"};

std::optional<Meaning> meaning_of_key(std::string_view key) {
  if (key.empty()) return std::nullopt;
  const std::string word = ' ' + std::string(key) + ' ';
  for (const auto& [meaning, words] : kVocabulary) {
    if (words.find(word) != std::string_view::npos) return meaning;
  }
  for (const std::string_view suffix : kSuffixes) {
    if (key.size() > suffix.size() && key.ends_with(suffix))
      return meaning_of_key(key.substr(0, key.size() - suffix.size()));
  }
  for (const std::string_view prefix : kPrefixes) {
    if (key.starts_with(prefix)) return meaning_of_key(key.substr(prefix.size()));
  }
  return std::nullopt;
}

// Between spaces, the words of a name such as "Virtual page number" are told from the next name by their
// sense.
Words names_between_spaces(std::string_view line) {
  const std::vector<Token> words = tokens_of(line);
  Words names;
  for (std::size_t first = 0; first < words.size();) {
    const auto name_to = [&](std::size_t last) {
      return std::string_view(words[first].text.begin(), words[last].text.end());
    };
    std::size_t last = std::min(first + 3, words.size() - 1);
    while (last > first && (words[first].text.size() == 1 || !meaning_of(name_to(last)))) --last;
    names.push_back(name_to(last));
    first = last + 1;
  }
  return names;
}

Words split_names(std::string_view line) {
  std::vector<Token> fields;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (!split_fields(line, delimiter, 0, fields) || fields.size() < 2) continue;
    Words names;
    for (const Token& field : fields) names.push_back(field.text);
    return names;
  }
  return names_between_spaces(line);
}

}  // namespace

std::optional<Meaning> meaning_of(std::string_view name) {
  if (name.size() > kLongestName) return std::nullopt;
  std::string key = lower_case(name);
  std::erase_if(key, [](char c) { return c >= 0 && (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  return meaning_of_key(key);
}

Words names_in(std::string_view line) {
  if (line.starts_with("Format: <")) line.remove_prefix(line.find('<'));  // DynamoRIO's.
  // "Pages = 7 0 1" is a label and a string.
  if (const std::size_t sign = line.find_first_of(":=");
      sign < line.find_first_of("\t;|,(") && !tokens_of(line.substr(sign + 1)).empty())
    return {};
  const Words names = split_names(line);
  const auto locates = [](std::string_view name) {
    return is_location(meaning_of(name).value_or(Meaning::Other));
  };
  const auto has_number = [](std::string_view name) { return is_numeral(name.substr(0, 1), 10); };
  const auto is_letter_page = [](std::string_view name) { return page_name_in(name).has_value(); };
  if (std::ranges::none_of(names, locates) || std::ranges::any_of(names, has_number) ||
      mostly(names, is_letter_page))
    return {};
  // A sentence may speak of pages too.
  const auto known =
      std::ranges::count_if(names, [](std::string_view name) { return meaning_of(name).has_value(); });
  const bool delimited = line.find_first_of("\t;|,") != std::string_view::npos;
  const bool in_a_phrase = std::ranges::any_of(names, [](std::string_view name) {
    return meaning_of(name) == Meaning::Reference || lower_case(name).ends_with("es");
  });
  return delimited || known > 1 || names.size() == 1 || (names.size() == 2 && !in_a_phrase) ? names : Words();
}

}  // namespace faultline::reference_strings
