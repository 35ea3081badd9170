// What every part of the addon shares: reading arguments, and reporting failures.
#pragma once

#include <napi.h>

#include <climits>
#include <cmath>
#include <functional>
#include <new>
#include <span>

#include "core/failure.h"

namespace wave {

// A view of a typed array's elements; empty for undefined.
template <class Element>
std::span<Element> elements(const Napi::Value& value) {
  if (value.IsUndefined()) return {};
  constexpr napi_typedarray_type type = std::is_same_v<Element, float>     ? napi_float32_array
                                        : std::is_same_v<Element, double>  ? napi_float64_array
                                        : std::is_same_v<Element, int32_t> ? napi_int32_array
                                                                           : napi_uint8_array;
  require(value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == type,
          "a typed array of another type");
  auto array = value.As<Napi::TypedArrayOf<Element>>();
  return {array.Data(), array.ElementLength()};
}

using Call = const Napi::CallbackInfo&;

inline double readNumber(const Napi::Value& value) {
  require(value.IsNumber(), "a number");
  return value.As<Napi::Number>().DoubleValue();
}

inline int checkWhole(double number, int least, int most) {
  require(number >= least && number <= most && number == std::floor(number), "a whole number in its range");
  return int(number);
}

inline int readInteger(const Napi::Value& value, int least = INT_MIN, int most = INT_MAX) {
  return checkWhole(readNumber(value), least, most);
}
inline int readCount(const Napi::Value& value) { return readInteger(value, 1); }
inline std::string readText(const Napi::Value& value) { return value.As<Napi::String>(); }
inline bool readFlag(const Napi::Value& value) { return value.ToBoolean(); }

// An entry of an object or a list, where both may be undefined.
template <class Key>
Napi::Value entry(const Napi::Value& parent, Key key) {
  return parent.IsUndefined() ? parent : parent.As<Napi::Object>().Get(key);
}

// convert(item) for each item of a list. Undefined is an empty one.
template <class Convert>
auto readList(const Napi::Value& list, Convert convert) {
  std::vector<decltype(convert(list))> items;
  const std::uint32_t length = list.IsUndefined() ? 0 : list.As<Napi::Array>().Length();
  for (std::uint32_t index = 0; index < length; ++index) items.push_back(convert(entry(list, index)));
  return items;
}

// From keys and values in turn.
template <class... Rest>
Napi::Object makeObject(Napi::Env env, const char* key, auto value, Rest... rest) {
  Napi::Object result;
  if constexpr (sizeof...(rest) == 0) {
    result = Napi::Object::New(env);
  } else {
    result = makeObject(env, rest...);
  }
  result.Set(key, value);
  return result;
}

template <class Items, class Convert = std::identity>
Napi::Array makeList(Napi::Env env, const Items& items, Convert convert = {}) {
  Napi::Array result = Napi::Array::New(env);
  for (const auto& item : items) result.Set(result.Length(), convert(item));
  return result;
}

// Makes `body(info)` callable from JavaScript. A Failure reaches it as an Error with a `waveCode`.
template <class Body>
Napi::Function exported(Napi::Env env, Body body) {
  return Napi::Function::New(env, [body](const Napi::CallbackInfo& info) -> Napi::Value {
    const auto report = [&](const char* code, const char* message) {
      Napi::Error error = Napi::Error::New(info.Env(), message);
      error.Set("waveCode", code);
      return error;
    };
    try {
      if constexpr (std::is_void_v<decltype(body(info))>) {
        body(info);
        return info.Env().Undefined();
      } else {
        return Napi::Value::From(info.Env(), body(info));
      }
    } catch (const Failure& failure) {
      throw report(failure.code, failure.what());
    } catch (const std::bad_alloc&) {
      throw report("OUT_OF_MEMORY", "The system refused more memory. Use a smaller model or fewer shots.");
    }
  });
}

// Adds functions to a module's exports.
struct Exporter {
  Napi::Env env;
  Napi::Object exports;

  template <class Body>
  void operator()(const char* name, Body body) {
    exports.Set(name, exported(env, body));
  }
};

void exportDevices(Exporter add);
void exportDescriptions(Exporter add);
void exportEngine(Exporter add);
void exportFiles(Napi::Env env, Napi::Object exports);
void exportLagSums(Exporter add);
void exportMpi(Napi::Env env, Napi::Object exports);
void exportMisfit(Exporter add);
void exportSignal(Exporter add);
void exportTensorFlow(Exporter add);

}  // namespace wave
