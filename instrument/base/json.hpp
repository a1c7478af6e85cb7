// JSON that a person wrote, such as a suite or a device: parsed within bounds, and read key by key.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester {

using Json = nlohmann::ordered_json;

struct JsonBounds {
    std::string_view kind;  ///< For messages: "a suite".
    int depth = 0;
    std::size_t parts = 0;  ///< Keys, values and brackets.
};

/// It may have comments. Throws Error, naming the line or the bound.
[[nodiscard]] Json parse_json(std::string_view text, const JsonBounds& bounds);

/// One object, which must outlive this. Every call throws Error for a value of the wrong kind or range.
class Keys {
public:
    /// `path` is what messages call it, such as "stages[2]".
    explicit Keys(const Json& object, std::string path = "");

    /// A null counts as absent.
    [[nodiscard]] const Json* find(const std::string& key);
    [[nodiscard]] std::optional<double> number(const std::string& key, double min, double max);
    /// Leaves `target` alone if the key is absent.
    void read(const std::string& key, double& target, double min, double max);
    [[nodiscard]] std::string text(const std::string& key, const std::string& otherwise = "");
    [[nodiscard]] bool flag(const std::string& key);
    /// The place of the key's word among `words`; the first if it is absent.
    [[nodiscard]] std::size_t choice(const std::string& key, const std::vector<std::string>& words);
    [[nodiscard]] std::optional<Keys> object(const std::string& key);
    [[nodiscard]] std::vector<Keys> objects(const std::string& key, std::size_t most);
    /// Refuses a key that nothing has asked for. A mistyped limit must not pass for no limit.
    void finish() const;

    /// For a key that is present.
    [[noreturn]] void refuse(const std::string& key, std::string_view wanted) const;
    [[nodiscard]] std::string name() const { return path_.empty() ? "it" : path_; }

private:
    [[nodiscard]] std::string name(const std::string& key) const { return path_.empty() ? key : path_ + '.' + key; }

    const Json* object_;
    std::string path_;
    std::vector<std::string> asked_;
};

}  // namespace ecgtester
