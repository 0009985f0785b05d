#include "greet/greet.h"
#include "text/text.h"

int main() { greet(shout("world")); }
