#pragma once
#include <string>

inline std::string shout(const std::string& words) { return words + "!"; }
