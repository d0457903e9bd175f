// UTF-8 to strings. Node 20's own conversion takes twice as long for text that is not all ASCII, so
// this goes through UTF-16, which V8 only has to copy.
#include <cstring>
#include <new>

#include "call.h"

namespace kfifo {
namespace {

// V8's limit. It treats a longer string as a fatal error in some versions.
constexpr size_t kLongestString = (1 << 29) - 24;
constexpr uint64_t kHighBits = 0x8080808080808080u;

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

// A constant count of bytes from a private copy, which compilers turn into vector instructions.
void WidenEight(const uint8_t *&from, char16_t *&to) {
  uint8_t bytes[8];
  std::memcpy(bytes, from, sizeof bytes);
  for (uint8_t byte : bytes) *to++ = byte;
  from += sizeof bytes;
}

// Null for bad bytes. It makes at most a unit for each byte, even if they change meanwhile.
char16_t *Decode(const uint8_t *from, const uint8_t *end, char16_t *to) {
  while (from < end) {
    uint32_t code = *from;
    if (code < 0x80) {
      while (end - from >= 8 && (WordAt(from) & kHighBits) == 0) WidenEight(from, to);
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

// Null if the bytes are not valid UTF-8, or too many for a string.
napi_value ReadText(napi_env env, State &state, const uint8_t *from, size_t size) {
  napi_value text = nullptr;
  if (size > kLongestString) return nullptr;
  if (IsAscii(from, size)) {
    napi_create_string_latin1(env, size ? reinterpret_cast<const char *>(from) : "", size, &text);
    return text;
  }
  std::unique_ptr<char16_t[]> longer(size > kScratchBytes ? new (std::nothrow) char16_t[size]
                                                          : nullptr);
  char16_t *units = size > kScratchBytes ? longer.get() : state.utf16;
  char16_t *end = units ? Decode(from, from + size, units) : nullptr;
  if (end) napi_create_string_utf16(env, units, static_cast<size_t>(end - units), &text);
  return text;
}

}  // namespace

// (bytes, at, size): the text, or undefined.
napi_value DecodeText(napi_env env, napi_callback_info info) {
  Call<3> call(env, info);
  Bytes from;
  uint32_t size = call.Number(2);
  if (!call.ReadBytesFrom(0, &from) || size > from.size) return nullptr;
  return ReadText(env, call.state(), static_cast<const uint8_t *>(from.data), size);
}

// (at, size): as DecodeText, in the scratch array. Finding an array's bytes takes as long as this.
napi_value DecodeScratch(napi_env env, napi_callback_info info) {
  Call<2> call(env, info);
  uint32_t at = call.Number(0), size = call.Number(1);
  if (at > kScratchBytes || size > kScratchBytes - at) return nullptr;
  return ReadText(env, call.state(), call.state().scratch + at, size);
}

}  // namespace kfifo
