#include "tools/trace/reader.hpp"

#include <array>

#include "tools/trace/fields.hpp"
#include "tools/trace/symbolizer.hpp"

namespace faultline::trace {
namespace {

template <class Record>
Record decode(Decoder& decoder) {
  Record record{};
  fields(decoder, record);
  return record;
}

// A decoder for each type of event or note, by its place in the variant.
template <class... Types>
constexpr auto decoders_for(const std::variant<Types...>*) {
  return std::array{+[](Decoder& decoder) { return std::variant<Types...>(decode<Types>(decoder)); }...};
}

template <class Variant>
Variant decode_as(u64 type, Decoder& decoder) {
  static constexpr auto kDecoders = decoders_for(static_cast<Variant*>(nullptr));
  if (type >= kDecoders.size()) throw Malformed("a record is of no known type");
  return kDecoders[type](decoder);
}

void play_event(Decoder& decoder, u8 opening, Listener& listener) {
  Moment& moment = decoder.previous.moment;
  if (opening & tag::kNewTime) moment.time += unzigzag(decoder.number_up_to(kNever));
  if (opening & tag::kNewThread) {
    decoder.integer(moment.pid);
    decoder.integer(moment.tid);
  }
  const u8 type = opening & tag::kTypeMask;
  if (type == tag::kNote)
    return listener.on_note(moment, decode_as<Note>(decoder.number_up_to(kNever), decoder));
  listener.on_event(moment, decode_as<Event>(type, decoder));
}

void play_stack(Decoder& decoder, std::vector<VirtAddr>& stack, Listener& listener) {
  const auto shared = static_cast<std::ptrdiff_t>(decoder.number_up_to(stack.size()));
  const u64 fresh = decoder.number_up_to(kDeepestStack - shared);
  stack.erase(stack.begin(), stack.end() - shared);
  stack.insert(stack.begin(), fresh, VirtAddr());
  VirtAddr last = decoder.previous.pc;
  for (VirtAddr& caller : std::span(stack).first(fresh)) decoder.distance(caller, last);
  listener.on_stack(stack);
}

void play_record(Decoder& decoder, std::vector<VirtAddr>& stack, Listener& listener) {
  const u64 opening = decoder.number_up_to(tag::kLargest);
  std::array<PageId, kPageSlots>& pages = decoder.previous.pages;
  if (opening >= tag::kFirstSlot)
    return listener.on_reference(
        {pages[(opening - tag::kFirstSlot) / 2], static_cast<Reference::Kind>(opening % 2)});
  const u8 type = opening & tag::kTypeMask;
  if (type < tag::kStack) return play_event(decoder, static_cast<u8>(opening), listener);
  if (type == tag::kStack) return play_stack(decoder, stack, listener);
  Reference reference{.kind = static_cast<Reference::Kind>(type - tag::kFirstReference)};
  if (reference.kind != Reference::Kind::Tick) {
    decoder.distance(reference.page, decoder.previous.referenced);
    pages[slot_of(reference.page)] = reference.page;
  }
  listener.on_reference(reference);
}

}  // namespace

// Calls decode_record(decoder) until the current block is used up.
void Reader::decode_block(auto decode_record) {
  try {
    for (Decoder decoder(blocks_.contents()); !decoder.at_end();) decode_record(decoder);
  } catch (const Malformed& fault) {
    blocks_.refuse_block(fault.what());
  }
}

Reader::Reader(const std::string& path) : blocks_(path) {
  if (blocks_.next() != BlockKind::Run) throw Error(path + " is cut short before its first event");
  decode_block([&](Decoder& decoder) {
    run_ = decode<RunInfo>(decoder);
    if (run_.page_size.shift < kSmallestPage.shift || run_.page_size.shift > kLargestPage.shift)
      throw Malformed("the page size is out of range");
  });
  symbols_.page_size = run_.page_size;
  read_names();
  if (cut_short_ && !run_.has_own_root) {
    Symbolizer symbolizer(run_.page_size);
    play(symbolizer);
    symbols_ = symbolizer.resolve();
  }
}

void Reader::read_names() {
  const auto read_into = [&]<class Name>(std::map<Place, Name>& names) {
    decode_block([&](Decoder& decoder) {
      const Name name = decode<Name>(decoder);
      names[name.place] = name;
    });
  };
  while (const std::optional<BlockKind> kind = blocks_.next()) {
    if (!cut_short_) blocks_.refuse_block("it follows the end of the trace");
    if (kind == BlockKind::CodeNames) read_into(symbols_.code);
    if (kind == BlockKind::DataNames) read_into(symbols_.data);
    if (kind == BlockKind::SiteNames) read_into(symbols_.sites);
    if (kind == BlockKind::End) {
      blocks_.contents();  // It is empty, but has a checksum like any other.
      cut_short_ = false;
    }
  }
}

void Reader::play(Listener& listener) {
  blocks_.rewind();
  while (const std::optional<BlockKind> kind = blocks_.next()) {
    if (kind != BlockKind::Events) continue;
    std::vector<VirtAddr> stack;
    decode_block([&](Decoder& decoder) { play_record(decoder, stack, listener); });
  }
}

}  // namespace faultline::trace
