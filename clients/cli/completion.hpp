// Completes a SCPI header, one level at a time, from an instrument's own list.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::cli {

class Completion {
public:
    /// `headers` is the reply to SYSTem:HELP:HEADers?
    explicit Completion(std::string_view headers);

    /// What may stand for the last word of `line`, which starts after its last colon, semicolon or space.
    [[nodiscard]] std::vector<std::string> candidates(std::string_view line) const;

private:
    /// One way to write a header. Each level has what follows it: IMPedance: RE1: LOW
    using Spelling = std::vector<std::string>;

    void add(const std::string& header);

    std::vector<Spelling> spellings_;
};

}  // namespace ecgtester::cli
