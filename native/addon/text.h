// Strings to UTF-8 and back. V8's own conversions take several times as long for any text that is
// not all ASCII, so these go through UTF-16, which it only has to copy.
#ifndef KFIFO_ADDON_TEXT_H
#define KFIFO_ADDON_TEXT_H

#include "state.h"

namespace kfifo {

// The bytes used. -1 for a lone surrogate, or if `room` is under three bytes a character.
ptrdiff_t WriteText(napi_env env, State &state, napi_value text, uint8_t *to, size_t room);

// The same for texts of the given lengths that were joined. Each gets a 4-byte length field.
ptrdiff_t WriteTexts(napi_env env, State &state, napi_value joined, const uint32_t *lengths,
                     size_t texts, uint8_t *to, size_t room);

// Null if the bytes are not valid UTF-8, or too many for a string.
napi_value ReadText(napi_env env, State &state, const uint8_t *from, size_t size);

}  // namespace kfifo

#endif
