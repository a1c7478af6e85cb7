#include "instrument/formats/frames/format.hpp"

#include <algorithm>
#include <bit>

namespace ecgtester::frames {
namespace {

/// Where the byte of this significance stands.
std::size_t place_of(const Field& field, std::size_t significance) {
    return field.offset + (field.big_endian ? field.size - 1 - significance : significance);
}

std::uint64_t crc_step(std::uint64_t crc, std::uint8_t byte, const Checksum& checksum) {
    const unsigned top = checksum.field.bits - 1;
    for (unsigned bit = 8; bit-- > 0;) {
        const bool differs = ((crc >> top ^ unsigned{byte} >> bit) & 1U) != 0;
        crc = crc << 1U ^ (differs ? checksum.polynomial : 0);
    }
    return crc;
}

}  // namespace

int Pattern::fixed_bits() const {
    int bits = 0;
    for (const std::uint8_t mask : masks) bits += std::popcount(mask);
    return bits;
}

bool Pattern::begins(Bytes bytes) const {
    if (bytes.size() < size()) return false;
    for (std::size_t i = 0; i < size(); ++i) {
        if ((bytes[i] & masks[i]) != values[i]) return false;
    }
    return true;
}

std::int64_t Field::read(Bytes frame) const {
    std::uint64_t word = 0;
    for (std::size_t i = 0; i < size; ++i) word |= std::uint64_t{frame[place_of(*this, i)]} << 8 * i;
    const std::int64_t value = static_cast<std::int64_t>(word >> shift) % modulus();
    return value > highest() ? value - modulus() : value;
}

void Field::write(std::int64_t value, std::span<std::uint8_t> frame) const {
    const std::uint64_t word = static_cast<std::uint64_t>(value) % static_cast<std::uint64_t>(modulus()) << shift;
    for (std::size_t i = 0; i < size; ++i) frame[place_of(*this, i)] |= static_cast<std::uint8_t>(word >> 8 * i);
}

std::int64_t Checksum::of(Bytes frame) const {
    std::uint64_t state = initial;
    for (const std::uint8_t byte : frame.subspan(from, field.offset - from)) {
        switch (method) {
            case Method::sum: state += byte; break;
            case Method::exclusive_or: state ^= byte; break;
            case Method::crc: state = crc_step(state, byte, *this); break;
        }
    }
    return static_cast<std::int64_t>(state % static_cast<std::uint64_t>(field.modulus()));
}

Layout Layout::with_channels(std::size_t count) const {
    Layout other = *this;
    other.max_channels.reset();
    other.channels.assign(count, channels.front());
    for (std::size_t i = 0; i < count; ++i) other.channels[i].offset += i * channels.front().size;
    other.length = other.channels.back().end() + trailer.size();
    return other;
}

Field Layout::sample(std::size_t channel, std::size_t number) const {
    Field field = channels.at(channel);
    field.offset += number * stride;
    return field;
}

std::size_t Layout::header_length() const {
    return std::max({sync.size(), stated_length ? stated_length->field.end() : 0, kind ? kind->field.end() : 0});
}

std::size_t Layout::least_length() const {
    std::size_t end = std::max({header_length(), counter ? counter->end() : 0, checksum ? checksum->field.end() : 0});
    for (std::size_t channel = 0; channel < channels.size(); ++channel)
        end = std::max(end, sample(channel, samples - 1).end());
    return end + trailer.size();
}

}  // namespace ecgtester::frames
