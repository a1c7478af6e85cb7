// One object of a suite's file, read key by key.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "instrument/stimulus/change_json.hpp"

namespace ecgtester {

/// Every call throws Error for a value of the wrong kind or range.
class Keys {
public:
    explicit Keys(const Json& object);

    [[nodiscard]] const Json* find(const std::string& key);
    [[nodiscard]] std::optional<double> number(const std::string& key, double min, double max);
    [[nodiscard]] std::string text(const std::string& key, const std::string& otherwise = "");
    [[nodiscard]] bool flag(const std::string& key);
    /// The place of the key's word among `words`; the first if it is absent.
    [[nodiscard]] std::size_t choice(const std::string& key, const std::vector<std::string>& words);
    /// Refuses a key that nothing has asked for. A mistyped limit must not pass for no limit.
    void finish() const;

private:
    const Json& object_;
    std::vector<std::string> asked_;
};

}  // namespace ecgtester
