// The C API in double. Each precision is a file of its own, so that firmware links only one.

#include "storage.hpp"

using T = double;
#define C(name) name##_d
#include "functions.inc"
