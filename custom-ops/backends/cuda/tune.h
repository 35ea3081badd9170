#pragma once
#include <cstdlib>
#include <cstring>
#include <string>
inline std::string tuning() {
  const char* all = std::getenv("WAVE_TUNE");
  return all ? all : "";
}
inline int tune(const char* name, int usual) {
  const std::string all = "," + tuning();
  const auto at = all.rfind(std::string(",") + name + "=");
  return at == all.npos ? usual : std::atoi(all.c_str() + at + std::strlen(name) + 2);
}
