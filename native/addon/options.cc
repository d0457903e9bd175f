#include "options.h"

namespace kfifo {
namespace {

Napi::Value Field(Napi::Value object, const char *key) {
  return object.IsObject() ? object.As<Napi::Object>().Get(key) : object.Env().Undefined();
}

uint32_t NumberField(Napi::Value object, const char *key) {
  Napi::Value value = Field(object, key);
  return value.IsNumber() ? value.As<Napi::Number>().Uint32Value() : 0;
}

const char *TextField(Napi::Value object, const char *key, std::string *text) {
  Napi::Value value = Field(object, key);
  if (!value.IsString()) return nullptr;
  *text = value.As<Napi::String>().Utf8Value();
  return text->c_str();
}

}  // namespace

Options::Options(Napi::Value shape) {
  value.kind = static_cast<kfifo_kind>(NumberField(shape, "kind"));
  value.capacity = NumberField(shape, "capacity");
  value.element_size = NumberField(shape, "elementSize");
  value.length_bytes = NumberField(shape, "lengthBytes");
  value.format = TextField(shape, "format", &format);
}

Napi::Object ShapeOf(Napi::Env env, const kfifo_options &options) {
  Napi::Object shape = Napi::Object::New(env);
  shape.Set("kind", static_cast<uint32_t>(options.kind));
  shape.Set("capacity", options.capacity);
  shape.Set("elementSize", options.element_size);
  shape.Set("lengthBytes", options.length_bytes);
  shape.Set("format", options.format);
  return shape;
}

Place::Place(Napi::Value place) {
  value.name = TextField(place, "name", &name);
  value.directory = TextField(place, "directory", &directory);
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

}  // namespace kfifo
