// Frames: a message and its CRC-32, stuffed with COBS so that a zero byte can only be a boundary.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace ecgtester::wire {

constexpr std::size_t max_message_size = 268;
constexpr std::size_t crc_size = 4;
/// COBS adds a byte, and one more for each 254; a zero stands at either end.
constexpr std::size_t max_frame_size = max_message_size + crc_size + 2 + 2;

/// One message, ready for the line.
class Frame {
public:
    explicit Frame(std::span<const std::uint8_t> message);
    [[nodiscard]] std::span<const std::uint8_t> bytes() const { return {bytes_.data(), size_}; }

private:
    void stuff(std::uint8_t byte);
    void close_group();

    std::array<std::uint8_t, max_frame_size> bytes_{};
    std::size_t group_ = 1;  ///< Where the open group's length goes.
    std::size_t size_ = 2;
};

/// Finds the intact messages in a byte stream. Damage costs only the frames that it touches.
class Deframer {
public:
    /// Consumes `input` up to the end of one intact message and returns it, valid until the next call.
    /// Empty when the input is used up.
    std::span<const std::uint8_t> next(std::span<const std::uint8_t>& input);

    [[nodiscard]] std::uint32_t damaged_frames() const { return damaged_frames_; }

private:
    void unstuff(std::uint8_t byte);
    std::span<const std::uint8_t> end_frame();

    std::array<std::uint8_t, max_message_size + crc_size> buffer_{};
    std::size_t size_ = 0;         ///< One past the buffer's size marks a frame that is too long.
    std::uint8_t group_size_ = 0;  ///< Zero between frames.
    std::uint8_t group_left_ = 0;
    std::uint32_t damaged_frames_ = 0;
};

}  // namespace ecgtester::wire
