#include "instrument/base/json.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <tuple>
#include <utility>

#include "instrument/base/error.hpp"

namespace ecgtester {

// The pass that checks the bounds keeps nothing: with a filter, the parser goes through all that it has kept of a list
// at the end of each object in it.
Json parse_json(std::string_view text, const JsonBounds& bounds) {
    std::map<int, std::set<std::string>> keys_by_depth;
    const auto within = [&, parts = std::size_t{0}](int depth, Json::parse_event_t event, Json& part) mutable {
        if (++parts > bounds.parts) throw Error(Fault::too_large, "it has more parts than {} may have", bounds.kind);
        if (depth > bounds.depth) throw Error(Fault::bad_format, "it is nested too deeply for {}", bounds.kind);
        if (event == Json::parse_event_t::object_start) keys_by_depth[depth + 1].clear();
        if (event == Json::parse_event_t::key && !keys_by_depth[depth].insert(part.get<std::string>()).second) {
            throw Error(Fault::bad_format, "an object has the key \"{:.40}\" twice; remove one of them",
                        part.get<std::string>());
        }
        return event == Json::parse_event_t::object_start || event == Json::parse_event_t::array_start;
    };
    try {
        std::ignore = Json::parse(text, within, true, /*ignore_comments=*/true);
        return Json::parse(text, nullptr, true, /*ignore_comments=*/true);
    } catch (const Json::exception& error) {
        const std::string_view message = error.what();  // "[json.exception.parse_error.101] parse error at line 3..."
        throw Error(Fault::bad_format, "{}", message.substr(message.find("] ") + 2));
    }
}

Keys::Keys(const Json& object, std::string path) : object_(&object), path_(std::move(path)) {
    if (!object.is_object())
        throw Error(Fault::bad_format, "{} must be an object in braces, got {:.40}", name(),
                    object.dump(-1, ' ', true));
}

const Json* Keys::find(const std::string& key) {
    asked_.push_back(key);
    const auto entry = object_->find(key);
    return entry == object_->end() || entry->is_null() ? nullptr : &*entry;
}

std::optional<double> Keys::number(const std::string& key, double min, double max) {
    const Json* value = find(key);
    if (value == nullptr) return std::nullopt;
    if (!value->is_number() || *value < min || *value > max)
        refuse(key, fmt::format("a number from {:g} to {:g}", min, max));
    return value->get<double>();
}

void Keys::read(const std::string& key, double& target, double min, double max) {
    target = number(key, min, max).value_or(target);
}

std::string Keys::text(const std::string& key, const std::string& otherwise) {
    const Json* value = find(key);
    if (value != nullptr && !value->is_string()) refuse(key, "text in quotes");
    return value == nullptr ? otherwise : value->get<std::string>();
}

bool Keys::flag(const std::string& key) {
    const Json* value = find(key);
    if (value != nullptr && !value->is_boolean()) refuse(key, "true or false");
    return value != nullptr && value->get<bool>();
}

std::size_t Keys::choice(const std::string& key, const std::vector<std::string>& words) {
    const auto found = std::ranges::find(words, text(key, words.front()));
    if (found == words.end()) refuse(key, fmt::format("one of {}", fmt::join(words, ", ")));
    return static_cast<std::size_t>(found - words.begin());
}

std::optional<Keys> Keys::object(const std::string& key) {
    const Json* value = find(key);
    return value == nullptr ? std::nullopt : std::make_optional<Keys>(*value, name(key));
}

std::vector<Keys> Keys::objects(const std::string& key, std::size_t most) {
    const Json* list = find(key);
    if (list == nullptr) return {};
    if (!list->is_array() || list->size() > most) refuse(key, fmt::format("a list of up to {} objects", most));
    std::vector<Keys> all;
    for (const Json& item : *list) all.emplace_back(item, fmt::format("{}[{}]", name(key), all.size()));
    return all;
}

void Keys::finish() const {
    for (const auto& item : object_->items()) {
        if (std::ranges::find(asked_, item.key()) != asked_.end()) continue;
        throw Error(Fault::bad_format, "{} has no key \"{:.40}\"; it takes {}", name(), item.key(),
                    fmt::join(asked_, ", "));
    }
}

void Keys::refuse(const std::string& key, std::string_view wanted) const {
    throw Error(Fault::bad_format, "{} takes {}, got {:.40}", name(key), wanted, object_->at(key).dump(-1, ' ', true));
}

}  // namespace ecgtester
