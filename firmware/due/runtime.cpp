// The few routines of the C and C++ runtimes that the compiler calls by itself.
#include <cstddef>

#include "firmware/due/clocks.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" {

void* memset(void* target, int value, std::size_t size) {
    auto* to = static_cast<unsigned char*>(target);
    while (size-- > 0) *to++ = static_cast<unsigned char>(value);
    return target;
}

void* memmove(void* target, const void* source, std::size_t size) {
    auto* to = static_cast<unsigned char*>(target);
    const auto* from = static_cast<const unsigned char*>(source);
    if (to < from) {
        while (size-- > 0) *to++ = *from++;
    } else {
        while (size-- > 0) to[size] = from[size];
    }
    return target;
}

void* memcpy(void* target, const void* source, std::size_t size) { return memmove(target, source, size); }

int memcmp(const void* left, const void* right, std::size_t size) {
    const auto* a = static_cast<const unsigned char*>(left);
    const auto* b = static_cast<const unsigned char*>(right);
    for (; size > 0; --size, ++a, ++b) {
        if (*a != *b) return *a - *b;
    }
    return 0;
}

void __cxa_pure_virtual() { ecgtester::due::give_up(); }
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
