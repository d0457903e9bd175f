// Converts between the C library's option structs and the plain objects of lib/engine/native.
#ifndef KFIFO_ADDON_OPTIONS_H
#define KFIFO_ADDON_OPTIONS_H

#include <string>

#include "state.h"

namespace kfifo {

inline Napi::Value Field(Napi::Value object, const char *key) {
  return object.IsObject() ? object.As<Napi::Object>().Get(key) : object.Env().Undefined();
}

inline uint32_t NumberField(Napi::Value object, const char *key) {
  Napi::Value value = Field(object, key);
  return value.IsNumber() ? value.As<Napi::Number>().Uint32Value() : 0;
}

inline uint64_t WideField(Napi::Value object, const char *key) {
  Napi::Value value = Field(object, key);
  return value.IsNumber() ? static_cast<uint64_t>(value.As<Napi::Number>().Int64Value()) : 0;
}

inline const char *TextField(Napi::Value object, const char *key, std::string *text) {
  Napi::Value value = Field(object, key);
  if (!value.IsString()) return nullptr;
  *text = value.As<Napi::String>().Utf8Value();
  return text->c_str();
}

// Each holds the strings that its struct points to, so it must stay where it is.
struct Options {
  explicit Options(Napi::Value shape) {
    value.kind = static_cast<kfifo_kind>(NumberField(shape, "kind"));
    value.capacity = NumberField(shape, "capacity");
    value.element_size = NumberField(shape, "elementSize");
    value.length_bytes = NumberField(shape, "lengthBytes");
    value.format = TextField(shape, "format", &format);
    value.many_writers = NumberField(shape, "many") & 1;
    value.many_readers = NumberField(shape, "many") & 2;
    value.overflow = static_cast<kfifo_overflow>(NumberField(shape, "overflow"));
    value.drop_after_ms = NumberField(shape, "dropAfterMs");
    value.spare_slots = NumberField(shape, "spareSlots");
    value.max_bytes = WideField(shape, "maxBytes");
  }
  Options(const Options &) = delete;

  kfifo_options value = {};
  std::string format;
};

struct Place {
  explicit Place(Napi::Value place) {
    value.name = TextField(place, "name", &name);
    value.directory = TextField(place, "directory", &directory);
    value.id = WideField(place, "id");
    value.mode = NumberField(place, "mode");
    value.owner = NumberField(place, "owner");
    value.trust_owner = Field(place, "owner").IsNumber();
    value.trust_anyone = Field(place, "owner").IsString();
    Napi::Value memory = Field(place, "memory");
    if (memory.IsTypedArray()) {
      napi_get_typedarray_info(place.Env(), memory, nullptr, &value.size, &value.memory, nullptr,
                               nullptr);
    }
  }
  Place(const Place &) = delete;

  kfifo_place value = {};
  std::string name, directory;
};

inline Napi::Object ShapeOf(Napi::Env env, const kfifo_options &options) {
  Napi::Object shape = Napi::Object::New(env);
  shape.Set("kind", static_cast<uint32_t>(options.kind));
  shape.Set("capacity", options.capacity);
  shape.Set("elementSize", options.element_size);
  shape.Set("lengthBytes", options.length_bytes);
  shape.Set("format", options.format);
  shape.Set("many", (options.many_writers ? 1 : 0) | (options.many_readers ? 2 : 0));
  shape.Set("overflow", static_cast<uint32_t>(options.overflow));
  shape.Set("dropAfterMs", options.drop_after_ms);
  shape.Set("spareSlots", options.spare_slots);
  shape.Set("maxBytes", static_cast<double>(options.max_bytes));
  return shape;
}

}  // namespace kfifo

#endif
