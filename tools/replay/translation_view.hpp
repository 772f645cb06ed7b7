// Translations and the state that they leave, as tables and sentences.
#pragma once

#include "tools/replay/document.hpp"
#include "tools/replay/translator.hpp"

namespace faultline::replay {

class TranslationView {
 public:
  TranslationView(const Translator& translator, bool hexadecimal)
      : translator_(translator), setup_(translator.setup()), hexadecimal_(hexadecimal) {}

  Table steps(std::span<const Translation> translations) const;
  std::vector<std::string> explanations(std::span<const Translation> translations) const;
  Table page_table() const;
  Table tlb() const;
  std::string free_list() const;
  std::vector<std::string> conventions() const;
  std::string as_json(std::span<const Translation> translations) const;

 private:
  std::string number(u64 value) const;
  std::string indexes(u64 page) const;
  u64 page_of(const Translation& translation) const { return translation.address / setup_.page_size; }
  std::optional<u64> physical(const Translation& translation) const;
  std::string explain_lookup(const Translation& translation) const;
  std::string explain_fault(const Translation& translation) const;

  const Translator& translator_;
  const TranslatorSetup& setup_;
  bool hexadecimal_;
};

}  // namespace faultline::replay
