// Replies that may be long: blocks, arrays of samples in the connection's format, and lists.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "instrument/base/download.hpp"
#include "instrument/log/trace.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

/// Samples, as their converter's codes and as values.
struct Samples {
    std::uint64_t first = 0;
    std::uint64_t count = 0;
    std::function<std::vector<std::uint16_t>(std::uint64_t first, std::size_t count)> codes;
    std::function<std::vector<double>(std::uint64_t first, std::size_t count)> values;
    /// What INTeger,16 takes off a code: half the range of a 16-bit converter.
    std::uint16_t integer_zero = 0;
    /// Set if they are a recording, which is stored much as INTeger,16 sends it.
    std::shared_ptr<const OutputTrace> recording{};
};

/// Throws -223 if that many samples cannot go in one reply.
void check_reply_size(std::uint64_t samples, DataFormat format);

/// In any format but INTeger.
void reply_values(Session& session, std::vector<double> values, DataFormat format);

// Pieces are made on the pool, each when the one before has left, so a reply's length costs no memory.

void reply_samples(Session& session, const Samples& samples);
void reply_block(Session& session, Download download);

/// "a","b"; an empty list is "".
[[nodiscard]] std::string quoted_list(const std::vector<std::string>& items);
/// 5,6,8: all of them, or only the last `count` before the last `skip`.
[[nodiscard]] std::string latest_ids(const std::vector<std::uint64_t>& ids, std::optional<std::int64_t> count,
                                     std::optional<std::int64_t> skip);

}  // namespace ecgtester
