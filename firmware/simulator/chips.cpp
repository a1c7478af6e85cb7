#include "firmware/simulator/chips.hpp"

#include <utility>

namespace ecgtester::simulator {
namespace {

constexpr bool bit(unsigned value, unsigned number) { return (value >> number & 1U) != 0; }

}  // namespace

// Raising SYNC before the 24th clock abandons the frame.
void Dac8552::set_sync(bool high) {
    selected_ = !high;
    if (high) bytes_ = 0;
}

void Dac8552::shift_in(std::uint8_t byte) {
    if (!selected_ || bytes_ == 3) return;
    frame_ = frame_ << 8U | byte;
    if (++bytes_ < 3) return;
    const bool powered_down = bit(frame_, 16) || bit(frame_, 17);
    buffers_[bit(frame_, 18) ? 1 : 0] = powered_down ? 0 : static_cast<std::uint16_t>(frame_);
    if (bit(frame_, 20)) outputs_[0] = buffers_[0];
    if (bit(frame_, 21)) outputs_[1] = buffers_[1];
}

bool Ads8339::set_convst(bool high) { return !std::exchange(convst_, high) && high; }

std::uint8_t Ads8339::shift_out() {
    if (convst_) return 0xFF;
    const unsigned bits = std::exchange(result_, static_cast<std::uint16_t>(unsigned{result_} << 8U | 0xFFU));
    return static_cast<std::uint8_t>(bits >> 8U);
}

std::uint16_t Dac121c085::output() const {
    const bool powered_down = bit(register_[0], 4) || bit(register_[0], 5);
    return powered_down ? 0 : static_cast<std::uint16_t>((register_[0] & 0x0FU) << 8U | register_[1]);
}

// The output moves at the acknowledgement of each second byte.
void Dac121c085::on_write(std::size_t position, std::uint8_t byte) {
    if (position % 2 == 0) {
        high_byte_ = byte & 0x3FU;
    } else {
        register_ = {high_byte_, byte};
    }
}

std::uint8_t Dac121c085::on_read(std::size_t position) const { return register_[position % 2]; }

// Shutdown joins the wiper to B, and keeps the position for later.
std::uint8_t Ad5242::wiper(std::size_t channel) const { return shut_down_.at(channel) ? 0 : positions_.at(channel); }

void Ad5242::on_write(std::size_t position, std::uint8_t byte) {
    if (position > 0) {
        positions_[selected_] = byte;
        return;
    }
    selected_ = bit(byte, 7) ? 1 : 0;
    if (bit(byte, 6)) positions_[selected_] = midscale;
    shut_down_[selected_] = bit(byte, 5);
}

std::uint8_t Ad5242::on_read(std::size_t /*position*/) const { return positions_[selected_]; }

}  // namespace ecgtester::simulator
