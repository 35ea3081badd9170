// JavaScript holds the engine's objects by handles, and releases them itself: a loop that never yields would
// starve finalisers.
#pragma once

#include <any>
#include <memory>

#include "addon/binding.h"

namespace wave {

template <class Object>
Napi::Value handleOf(Napi::Env env, std::shared_ptr<Object> object) {
  return Napi::External<std::any>::New(env, new std::any(std::move(object)),
                                       [](Napi::Env, std::any* held) { delete held; });
}

inline std::any& heldBy(const Napi::Value& handle) {
  require(handle.IsExternal(), "a handle");
  return *handle.As<Napi::External<std::any>>().Data();
}

template <class Object>
std::shared_ptr<Object> objectOf(const Napi::Value& handle) {
  const auto* object = std::any_cast<std::shared_ptr<Object>>(&heldBy(handle));
  require(object != nullptr, "a live handle of the right kind");
  return *object;
}

template <class Object>
std::shared_ptr<Object> optionalObjectOf(const Napi::Value& handle) {
  return handle.IsUndefined() ? nullptr : objectOf<Object>(handle);
}

}  // namespace wave
