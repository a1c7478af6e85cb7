// The board's converters and its potentiometer, as seen from their pins and buses.
//
// These are written from the data sheets and share no constant with the drivers, so that one checks the other.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ecgtester::simulator {

class Dac8552 {
public:
    void set_sync(bool high);
    void shift_in(std::uint8_t byte);
    /// Channel 0 is A. A channel that is powered down reads as zero.
    [[nodiscard]] std::uint16_t output(std::size_t channel) const { return outputs_.at(channel); }

private:
    std::array<std::uint16_t, 2> buffers_{};
    std::array<std::uint16_t, 2> outputs_{};
    std::uint32_t frame_ = 0;
    int bytes_ = 0;
    bool selected_ = false;
};

class Ads8339 {
public:
    /// True on a rising edge: the part samples now, and wants convert() called with the result.
    bool set_convst(bool high);
    void convert(std::uint16_t code) { result_ = code; }
    /// The data pin floats high while CONVST is high, and after the 16 bits.
    std::uint8_t shift_out();

private:
    std::uint16_t result_ = 0;
    bool convst_ = true;  ///< The Due's pins are pulled up out of reset.
};

class I2cChip {
public:
    virtual ~I2cChip() = default;

    /// The chip's address went by.
    void begin_frame() { position_ = 0; }
    void write(std::uint8_t byte) { on_write(position_++, byte); }
    std::uint8_t read() { return on_read(position_++); }

private:
    virtual void on_write(std::size_t position, std::uint8_t byte) = 0;
    [[nodiscard]] virtual std::uint8_t on_read(std::size_t position) const = 0;

    std::size_t position_ = 0;
};

class Dac121c085 final : public I2cChip {
public:
    /// Zero when powered down.
    [[nodiscard]] std::uint16_t output() const;

private:
    void on_write(std::size_t position, std::uint8_t byte) override;
    [[nodiscard]] std::uint8_t on_read(std::size_t position) const override;

    std::array<std::uint8_t, 2> register_{};
    std::uint8_t high_byte_ = 0;
};

class Ad5242 final : public I2cChip {
public:
    [[nodiscard]] std::uint8_t wiper(std::size_t channel) const;

private:
    void on_write(std::size_t position, std::uint8_t byte) override;
    [[nodiscard]] std::uint8_t on_read(std::size_t position) const override;

    static constexpr std::uint8_t midscale = 128;
    std::array<std::uint8_t, 2> positions_{midscale, midscale};
    std::array<bool, 2> shut_down_{};
    std::size_t selected_ = 0;
};

}  // namespace ecgtester::simulator
