// The C library's option structs, from the plain objects that lib/native makes, and back.
#ifndef KFIFO_ADDON_OPTIONS_H
#define KFIFO_ADDON_OPTIONS_H

#include <string>

#include "state.h"

namespace kfifo {

// Each holds the strings that its struct points to, so it must stay where it is.
struct Options {
  explicit Options(Napi::Value shape);
  Options(const Options &) = delete;

  kfifo_options value = {};
  std::string format;
};

struct Place {
  explicit Place(Napi::Value place);
  Place(const Place &) = delete;

  kfifo_place value = {};
  std::string name, directory;
};

Napi::Object ShapeOf(Napi::Env env, const kfifo_options &options);

}  // namespace kfifo

#endif
