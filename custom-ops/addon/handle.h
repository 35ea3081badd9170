// JavaScript holds the engine's objects by number, and releases them itself: a loop that never yields would
// starve finalisers, and keep a record of each for ever.
#pragma once

#include <any>
#include <memory>
#include <unordered_map>

#include "addon/binding.h"

namespace wave {

struct Handles {
  std::unordered_map<std::int64_t, std::any> objects;
  std::int64_t last = 0;

  // Each of Node's worker threads has its own.
  static Handles& here() {
    thread_local Handles handles;
    return handles;
  }

  auto find(const Napi::Value& handle) {
    require(handle.IsNumber(), "a handle");
    return objects.find(handle.As<Napi::Number>().Int64Value());
  }
};

template <class Object>
Napi::Value makeHandle(Napi::Env env, std::shared_ptr<Object> object) {
  Handles& handles = Handles::here();
  handles.objects.emplace(++handles.last, std::move(object));
  return Napi::Number::New(env, double(handles.last));
}

inline void release(const Napi::Value& handle) {
  Handles& handles = Handles::here();
  if (const auto held = handles.find(handle); held != handles.objects.end()) handles.objects.erase(held);
}

template <class Object>
std::shared_ptr<Object> findObject(const Napi::Value& handle) {
  const auto held = Handles::here().find(handle);
  const auto* object =
      held == Handles::here().objects.end() ? nullptr : std::any_cast<std::shared_ptr<Object>>(&held->second);
  require(object != nullptr, "a live handle of the right kind");
  return *object;
}

template <class Object>
std::shared_ptr<Object> findOptional(const Napi::Value& handle) {
  return handle.IsUndefined() ? nullptr : findObject<Object>(handle);
}

}  // namespace wave
