// The memory of a long reply's pieces goes round: the allocator would hand it to the kernel, and fault it in again.
#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

namespace ecgtester::lan {

/// Each thread has its own few.
class SpareBuffers {
public:
    static constexpr std::size_t capacity = std::size_t{1} << 20U;

    /// With at least that capacity, and whatever it held.
    [[nodiscard]] static std::string take() {
        std::string buffer;
        if (kept().empty()) {
            buffer.reserve(capacity);
        } else {
            buffer = std::move(kept().back());
            kept().pop_back();
        }
        return buffer;
    }

    /// Leaves `buffer` empty, and takes its memory if that is a spare's or more.
    static void recycle(std::string& buffer) {
        if (buffer.capacity() < capacity) return buffer.clear();
        std::string taken = std::exchange(buffer, {});
        if (taken.capacity() < 2 * capacity && kept().size() < most) kept().push_back(std::move(taken));
    }

private:
    /// One that is leaving, one that waits behind it, and one that is being filled.
    static constexpr std::size_t most = 3;

    static std::vector<std::string>& kept() {
        thread_local std::vector<std::string> buffers;
        return buffers;
    }
};

}  // namespace ecgtester::lan
