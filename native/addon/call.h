// The frame of a hot call. It uses plain Node-API: Napi::CallbackInfo and ObjectWrap each cost more
// than the queue operation itself.
#ifndef KFIFO_ADDON_CALL_H
#define KFIFO_ADDON_CALL_H

#include "state.h"

namespace kfifo {

struct Bytes {
  void *data = nullptr;
  size_t size = 0;
};

template <size_t N>
class Call {
 public:
  Call(napi_env env, napi_callback_info info) : env_(env) {
    size_t count = N;
    void *data = nullptr;
    napi_get_cb_info(env, info, &count, arguments_, nullptr, &data);
    state_ = static_cast<State *>(data);
  }

  State &state() const { return *state_; }
  napi_value operator[](size_t index) const { return arguments_[index]; }

  uint32_t Number(size_t index) const {
    uint32_t value = 0;
    napi_get_value_uint32(env_, arguments_[index], &value);
    return value;
  }

  // The first argument is `id * 16 + flags`: one conversion instead of two.
  const End *FindEnd() {
    uint32_t packed = Number(0);
    flags_ = packed & 15;
    return state_->ends.Find(packed >> 4);
  }

  unsigned flags() const { return flags_; }

  // A Uint8Array. Any other typed array is taken for fewer bytes than it has, which is safe.
  bool ReadBytes(size_t index, Bytes *bytes) const {
    return napi_get_typedarray_info(env_, arguments_[index], nullptr, &bytes->size, &bytes->data,
                                    nullptr, nullptr) == napi_ok;
  }

  // The same from the offset in the next argument on.
  bool ReadBytesFrom(size_t index, Bytes *bytes) const {
    uint32_t at = Number(index + 1);
    if (!ReadBytes(index, bytes) || at > bytes->size) return false;
    *bytes = {static_cast<uint8_t *>(bytes->data) + at, bytes->size - at};
    return true;
  }

  bool ReadTypedArray(size_t index, Bytes *bytes) const {
    static constexpr uint8_t kSizes[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
    napi_typedarray_type type = napi_uint8_array;
    if (napi_get_typedarray_info(env_, arguments_[index], &type, &bytes->size, &bytes->data,
                                 nullptr, nullptr) != napi_ok ||
        static_cast<size_t>(type) >= sizeof kSizes) {
      return false;
    }
    bytes->size *= kSizes[type];
    return true;
  }

  // `count` if all went well, else the negated status.
  napi_value Answer(int status, uint32_t count = 0) const {
    napi_value result = nullptr;
    if (status == KFIFO_OK && count > INT32_MAX) {
      napi_create_uint32(env_, count, &result);
    } else {
      napi_create_int32(env_, status == KFIFO_OK ? static_cast<int32_t>(count) : -status, &result);
    }
    return result;
  }

 private:
  napi_env env_;
  State *state_;
  unsigned flags_ = 0;
  napi_value arguments_[N];
};

}  // namespace kfifo

#endif
