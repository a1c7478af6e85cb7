#include "transport/wire/framing.hpp"

#include <utility>

#include "transport/wire/crc32.hpp"

namespace ecgtester::wire {
namespace {

/// A group of this size ends because it is full, not because a zero followed.
constexpr std::uint8_t full_group = 0xFF;
/// The CRC-32 of any bytes followed by their own CRC-32, low byte first.
constexpr std::uint32_t crc_residue = 0x2144DF1C;

}  // namespace

// The leading zero ends whatever noise came before, so that it cannot spoil this frame.
Frame::Frame(std::span<const std::uint8_t> message) {
    for (const std::uint8_t byte : message) stuff(byte);
    const std::uint32_t crc = crc32(message);
    for (unsigned shift = 0; shift < 32; shift += 8) stuff(static_cast<std::uint8_t>(crc >> shift));
    close_group();  // The place kept for another group's length stays zero, and ends the frame.
}

void Frame::stuff(std::uint8_t byte) {
    if (byte != 0) bytes_[size_++] = byte;
    if (byte == 0 || size_ - group_ == full_group) close_group();
}

void Frame::close_group() {
    bytes_[group_] = static_cast<std::uint8_t>(size_ - group_);
    group_ = size_++;
}

std::span<const std::uint8_t> Deframer::next(std::span<const std::uint8_t>& input) {
    while (!input.empty()) {
        const std::uint8_t byte = input.front();
        input = input.subspan(1);
        if (byte != 0) {
            unstuff(byte);
        } else if (const auto message = end_frame(); !message.empty()) {
            return message;
        }
    }
    return {};
}

void Deframer::unstuff(std::uint8_t byte) {
    if (group_left_ > 0) {
        --group_left_;
    } else {
        const std::uint8_t ended = std::exchange(group_size_, byte);
        group_left_ = static_cast<std::uint8_t>(byte - 1);
        if (ended == 0 || ended == full_group) return;
        byte = 0;
    }
    if (size_ < buffer_.size()) buffer_[size_] = byte;
    if (size_ <= buffer_.size()) ++size_;
}

std::span<const std::uint8_t> Deframer::end_frame() {
    if (std::exchange(group_size_, 0) == 0) return {};
    const std::size_t size = std::exchange(size_, 0);
    const bool whole = std::exchange(group_left_, 0) == 0 && size > crc_size && size <= buffer_.size();
    if (whole && crc32({buffer_.data(), size}) == crc_residue) return {buffer_.data(), size - crc_size};
    ++damaged_frames_;
    return {};
}

}  // namespace ecgtester::wire
