#pragma once

#include <cstdio>
#include <cstdlib>

/// Unlike assert, it also holds in a release build.
inline void expect(bool holds, const char* property)
{
    if (!holds) {
        std::fprintf(stderr, "broken: %s\n", property);
        std::abort();
    }
}
