// Bytes between an interrupt and the main loop: one side pushes, the other pops, and neither needs a lock.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace ecgtester::due {

template <std::size_t Capacity>
class ByteRing {
    static_assert((Capacity & (Capacity - 1)) == 0, "the counts wrap, so the capacity must divide their range");

public:
    [[nodiscard]] std::size_t size() const { return pushed_ - popped_; }
    [[nodiscard]] std::size_t room() const { return Capacity - size(); }

    /// There must be room.
    void push(std::uint8_t byte) {
        bytes_[pushed_ % Capacity] = byte;
        pushed_ = pushed_ + 1;
    }

    /// It must not be empty.
    std::uint8_t pop() {
        const std::uint8_t byte = bytes_[popped_ % Capacity];
        popped_ = popped_ + 1;
        return byte;
    }

private:
    std::array<std::uint8_t, Capacity> bytes_{};
    std::atomic<std::size_t> pushed_ = 0;
    std::atomic<std::size_t> popped_ = 0;
};

}  // namespace ecgtester::due
