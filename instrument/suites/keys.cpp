#include "instrument/suites/keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "instrument/error.hpp"

namespace ecgtester {
namespace {

[[noreturn]] void refuse(const std::string& key, std::string_view wanted, const Json& got) {
    throw Error(Fault::bad_format, "{} takes {}, got {:.30}", key, wanted, got.dump(-1, ' ', true));
}

}  // namespace

Keys::Keys(const Json& object) : object_(object) {
    if (!object.is_object()) refuse("it", "an object in braces", object);
}

const Json* Keys::find(const std::string& key) {
    asked_.push_back(key);
    return object_.contains(key) && !object_[key].is_null() ? &object_[key] : nullptr;
}

std::optional<double> Keys::number(const std::string& key, double min, double max) {
    const Json* value = find(key);
    if (value != nullptr && (!value->is_number() || *value < min || *value > max))
        refuse(key, fmt::format("a number from {:g} to {:g}", min, max), *value);
    return value == nullptr ? std::nullopt : std::optional{value->get<double>()};
}

std::string Keys::text(const std::string& key, const std::string& otherwise) {
    const Json* value = find(key);
    if (value != nullptr && !value->is_string()) refuse(key, "text in quotes", *value);
    return value == nullptr ? otherwise : value->get<std::string>();
}

bool Keys::flag(const std::string& key) {
    const Json* value = find(key);
    if (value != nullptr && !value->is_boolean()) refuse(key, "true or false", *value);
    return value != nullptr && value->get<bool>();
}

std::size_t Keys::choice(const std::string& key, const std::vector<std::string>& words) {
    const std::string word = text(key, words.front());
    const auto found = std::ranges::find(words, word);
    if (found == words.end())
        throw Error(Fault::bad_format, "{} is \"{:.30}\", not one of {}", key, word, fmt::join(words, ", "));
    return static_cast<std::size_t>(found - words.begin());
}

void Keys::finish() const {
    for (const auto& item : object_.items()) {
        if (std::ranges::find(asked_, item.key()) == asked_.end()) {
            throw Error(Fault::bad_format, "\"{:.30}\" is not one of its keys: {}", item.key(),
                        fmt::join(asked_, ", "));
        }
    }
}

}  // namespace ecgtester
