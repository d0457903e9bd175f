#include "text.h"

#include <cstring>
#include <new>

namespace kfifo {
namespace {

// V8's limit. It treats a longer string as a fatal error in some versions.
constexpr size_t kLongestString = (1 << 29) - 24;
constexpr uint64_t kHighBits = 0x8080808080808080u;
constexpr uint64_t kBeyondAscii = 0xff80ff80ff80ff80u;

uint64_t WordAt(const void *at) {
  uint64_t word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

bool IsAscii(const uint8_t *bytes, size_t size) {
  uint64_t bits = 0;
  for (; size >= 8; size -= 8, bytes += 8) bits |= WordAt(bytes);
  while (size > 0) bits |= bytes[--size];
  return (bits & kHighBits) == 0;
}

// A constant count of units from a private copy, which compilers turn into vector instructions.
template <size_t N, typename From, typename To>
void Convert(const From *&from, To *&to) {
  From units[N];
  std::memcpy(units, from, sizeof units);
  for (size_t i = 0; i < N; i++) to[i] = static_cast<To>(units[i]);
  from += N;
  to += N;
}

uint8_t Trailing(uint32_t bits) {
  return static_cast<uint8_t>(0x80 | (bits & 0x3f));
}

// Whether the text is all ASCII. If not, `to` holds garbage.
bool EncodeAsAscii(const char16_t *__restrict from, size_t count, uint8_t *__restrict to) {
  char16_t bits = 0;
  for (size_t i = 0; i < count; i++) {
    bits |= from[i];
    to[i] = static_cast<uint8_t>(from[i]);
  }
  return bits < 0x80;
}

// Null for half a surrogate pair.
uint8_t *Encode(const char16_t *from, const char16_t *end, uint8_t *to) {
  size_t count = static_cast<size_t>(end - from);
  if (EncodeAsAscii(from, count, to)) return to + count;
  while (from < end) {
    uint32_t code = *from;
    if (code < 0x80) {
      while (end - from >= 8 && ((WordAt(from) | WordAt(from + 4)) & kBeyondAscii) == 0)
        Convert<8>(from, to);
      while (from < end && *from < 0x80) *to++ = static_cast<uint8_t>(*from++);
      continue;
    }
    from++;
    if (code < 0x800) {
      *to++ = static_cast<uint8_t>(0xc0 | code >> 6);
    } else if ((code & 0xfc00) == 0xd800 && from < end && (*from & 0xfc00) == 0xdc00) {
      code = 0x10000 + ((code & 0x3ff) << 10 | (*from++ & 0x3ff));
      *to++ = static_cast<uint8_t>(0xf0 | code >> 18);
      *to++ = Trailing(code >> 12);
      *to++ = Trailing(code >> 6);
    } else {
      if ((code & 0xf800) == 0xd800) return nullptr;
      *to++ = static_cast<uint8_t>(0xe0 | code >> 12);
      *to++ = Trailing(code >> 6);
    }
    *to++ = Trailing(code);
  }
  return to;
}

// Null for bad bytes. It makes at most a unit for each byte, even if they change meanwhile.
char16_t *Decode(const uint8_t *from, const uint8_t *end, char16_t *to) {
  while (from < end) {
    uint32_t code = *from;
    if (code < 0x80) {
      while (end - from >= 8 && (WordAt(from) & kHighBits) == 0) Convert<8>(from, to);
      while (from < end && *from < 0x80) *to++ = *from++;
      continue;
    }
    // Chinese, Japanese and Korean come as long runs of three bytes a character.
    const uint8_t *before = from;
    for (uint64_t word; end - from >= 8 && ((word = WordAt(from)) & 0xc0c0f0) == 0x8080e0;
         from += 3) {
      code =
          static_cast<uint32_t>((word & 0x0f) << 12 | (word & 0x3f00) >> 2 | (word >> 16 & 0x3f));
      if (code < 0x800 || (code & 0xf800) == 0xd800) return nullptr;
      *to++ = static_cast<char16_t>(code);
    }
    if (from != before) continue;
    ptrdiff_t size = code < 0xe0 ? 2 : code < 0xf0 ? 3 : 4;
    if (code < 0xc2 || code > 0xf4 || end - from < size) return nullptr;
    uint32_t first = from[1] ^ 0x80u, trailing = first;
    if (size == 2) {
      code = (code & 0x1f) << 6 | first;
    } else if (size == 3) {
      uint32_t second = from[2] ^ 0x80u;
      trailing |= second;
      code = (code & 0x0f) << 12 | first << 6 | second;
      if (code < 0x800 || (code & 0xf800) == 0xd800) return nullptr;
    } else {
      uint32_t second = from[2] ^ 0x80u, third = from[3] ^ 0x80u;
      trailing |= second | third;
      code = ((code & 0x07) << 18 | first << 12 | second << 6 | third) - 0x10000;
      if (code > 0xfffff) return nullptr;
      *to++ = static_cast<char16_t>(0xd800 | code >> 10);
      code = 0xdc00 | (code & 0x3ff);
    }
    if (trailing > 0x3f) return nullptr;
    *to++ = static_cast<char16_t>(code);
    from += size;
  }
  return to;
}

// Room for UTF-16: the thread's buffer, or for long text an allocation that `longer` owns.
char16_t *RoomFor(State &state, size_t units, std::unique_ptr<char16_t[]> &longer) {
  if (units <= kScratchBytes) return state.utf16;
  longer.reset(new (std::nothrow) char16_t[units]);
  return longer.get();
}

// Null if there is no memory for it.
const char16_t *UnitsOf(napi_env env, State &state, napi_value text, size_t *count,
                        std::unique_ptr<char16_t[]> &longer) {
  if (napi_get_value_string_utf16(env, text, state.utf16, kScratchBytes, count) != napi_ok)
    return nullptr;
  // The last unit is for a terminator, so this much may be only the start.
  if (*count < kScratchBytes - 1) return state.utf16;
  napi_get_value_string_utf16(env, text, nullptr, 0, count);
  char16_t *units = RoomFor(state, *count + 1, longer);
  if (units) napi_get_value_string_utf16(env, text, units, *count + 1, count);
  return units;
}

}  // namespace

ptrdiff_t WriteText(napi_env env, State &state, napi_value text, uint8_t *to, size_t room) {
  std::unique_ptr<char16_t[]> longer;
  size_t count = 0;
  const char16_t *units = UnitsOf(env, state, text, &count, longer);
  uint8_t *end = units && count <= room / 3 ? Encode(units, units + count, to) : nullptr;
  return end ? end - to : -1;
}

ptrdiff_t WriteTexts(napi_env env, State &state, napi_value joined, const uint32_t *lengths,
                     size_t texts, uint8_t *to, size_t room) {
  std::unique_ptr<char16_t[]> longer;
  size_t count = 0;
  const char16_t *units = UnitsOf(env, state, joined, &count, longer);
  if (!units || uint64_t{3} * count + uint64_t{4} * texts > room) return -1;
  uint8_t *end = to;
  for (size_t i = 0; i < texts; i++) {
    size_t length = lengths[i];
    if (length > count) return -1;
    uint8_t *field = end;
    if (!(end = Encode(units, units + length, field + 4))) return -1;
    uint32_t size = static_cast<uint32_t>(end - field - 4);
    std::memcpy(field, &size, 4);
    units += length;
    count -= length;
  }
  return end - to;
}

napi_value ReadText(napi_env env, State &state, const uint8_t *from, size_t size) {
  napi_value text = nullptr;
  if (size > kLongestString) return nullptr;
  if (IsAscii(from, size)) {
    napi_create_string_latin1(env, size ? reinterpret_cast<const char *>(from) : "", size, &text);
    return text;
  }
  std::unique_ptr<char16_t[]> longer;
  char16_t *units = RoomFor(state, size, longer);
  char16_t *end = units ? Decode(from, from + size, units) : nullptr;
  if (end) napi_create_string_utf16(env, units, static_cast<size_t>(end - units), &text);
  return text;
}

}  // namespace kfifo
