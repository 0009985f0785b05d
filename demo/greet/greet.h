#pragma once
#include <iostream>

#include "text/text.h"

inline void greet(const std::string& name) { std::cout << shout("Hello") << " " << name << "\n"; }
