// Property tests within GoogleTest.
#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/gtest.h>

/// A generated value from `min` to `max`, over the whole range from the first case on.
template <class T>
T any_between(T min, T max) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<T>(min, static_cast<T>(max + 1)));
}
