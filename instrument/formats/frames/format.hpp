// How a device with a serial port sends its samples: as lines of text, or in binary frames.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace ecgtester::frames {

using Bytes = std::span<const std::uint8_t>;

/// Fixed bytes, of which some bits may be left open.
struct Pattern {
    std::vector<std::uint8_t> values;
    std::vector<std::uint8_t> masks;

    [[nodiscard]] std::size_t size() const { return values.size(); }
    [[nodiscard]] int fixed_bits() const;
    /// False if `bytes` is shorter.
    [[nodiscard]] bool begins(Bytes bytes) const;
    [[nodiscard]] bool ends(Bytes bytes) const { return bytes.size() >= size() && begins(bytes.last(size())); }
};

/// A whole number in a frame: `bits` bits, above the lowest `shift`, of a word of `size` bytes.
struct Field {
    std::size_t offset = 0;
    std::size_t size = 1;
    bool big_endian = false;
    bool is_signed = false;
    unsigned bits = 8;
    unsigned shift = 0;

    [[nodiscard]] std::size_t end() const { return offset + size; }
    [[nodiscard]] std::int64_t modulus() const { return std::int64_t{1} << bits; }
    [[nodiscard]] std::int64_t lowest() const { return is_signed ? -modulus() / 2 : 0; }
    [[nodiscard]] std::int64_t highest() const { return lowest() + modulus() - 1; }

    [[nodiscard]] std::int64_t read(Bytes frame) const;
    /// Its low bits, into bits that are still zero.
    void write(std::int64_t value, std::span<std::uint8_t> frame) const;

    bool operator==(const Field&) const = default;
};

/// Over the bytes from `from` up to its own field.
struct Checksum {
    enum class Method { sum, exclusive_or, crc };

    Field field;
    Method method = Method::sum;
    std::size_t from = 0;
    std::uint32_t initial = 0;
    std::uint32_t polynomial = 0;  ///< The highest bit goes first.

    [[nodiscard]] std::int64_t of(Bytes frame) const;
};

/// A field, and a number that goes with it.
struct FieldWith {
    Field field;
    std::int64_t number = 0;
};

struct Layout {
    static constexpr std::size_t max_length = 1024;

    Pattern sync;
    Pattern trailer;
    std::size_t length = 0;
    /// Where each frame states its own length, less the number. `length` is then only what the encoder sends.
    std::optional<FieldWith> stated_length;
    /// A frame with another number here holds something else.
    std::optional<FieldWith> kind;
    std::optional<Field> counter;  ///< Of frames.
    std::optional<Checksum> checksum;
    std::vector<Field> channels;  ///< Each one's first sample.
    std::size_t samples = 1;      ///< Of each channel in a frame.
    std::size_t stride = 0;       ///< Bytes from one of those to the next.
    /// Set if other models of the device send fewer or more channels, in shorter or longer frames.
    std::optional<std::size_t> max_channels;

    /// The layout of such a model.
    [[nodiscard]] Layout with_channels(std::size_t count) const;
    [[nodiscard]] Field sample(std::size_t channel, std::size_t number) const;
    /// Bytes up to the end of the last field that any kind of frame has.
    [[nodiscard]] std::size_t header_length() const;
    /// The shortest frame that holds every field and the trailer.
    [[nodiscard]] std::size_t least_length() const;
};

struct Format {
    std::string name;
    std::string description;
    std::uint32_t baud = 0;
    std::optional<double> sample_rate;  ///< Nominal.
    std::optional<double> volts_per_count;
    std::string start;            ///< Sent to the device to make it stream.
    std::string stop;             ///< Sent to it at the end.
    std::optional<Layout> frame;  ///< None for lines of text.
};

}  // namespace ecgtester::frames
