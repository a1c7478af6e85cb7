#include "tests/emulator/serial.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

using namespace std::chrono_literals;

void Shifter::control(std::uint32_t value) {
    can_receive_ = bit(value, 4) || (can_receive_ && !bit(value, 2) && !bit(value, 5));
    can_send_ = bit(value, 6) || (can_send_ && !bit(value, 3) && !bit(value, 7));
    if (bit(value, 8)) overrun_ = false;
}

void Shifter::transmit(std::uint32_t value) {
    require(can_send_ && !holding_, "THR was written without TXRDY");
    if (shifting()) {
        holding_ = static_cast<std::uint8_t>(value);
    } else {
        shift_ = static_cast<std::uint8_t>(value);
        shifted_at = std::max(chip.now(), free_at_) + byte_time();
    }
}

std::uint8_t Shifter::finish_byte() {
    const std::uint8_t sent = shift_;
    shifted_at = never;
    free_at_ = chip.now() + gap();
    if (const auto next = std::exchange(holding_, std::nullopt)) transmit(*next);
    return sent;
}

void Shifter::receive(std::uint8_t byte) {
    if (!can_receive_) return;
    overrun_ = overrun_ || unread_;
    unread_ = true;
    received_ = byte;
}

std::uint32_t Shifter::take_received() {
    unread_ = false;
    return received_;
}

std::uint32_t Shifter::status() const {
    return flag(unread_, 0) | flag(can_send_ && !holding_, 1) | flag(overrun_, 5) | flag(can_send_ && !shifting(), 9);
}

std::uint32_t SpiUsart::read(std::uint32_t offset) {
    if (offset == 0x14) return status();
    if (offset == 0x18) return take_received();
    unknown(offset);
}

void SpiUsart::write(std::uint32_t offset, std::uint32_t value) {
    switch (offset) {
        case 0x00: control(value); break;
        case 0x04: mode = value; break;
        case 0x1C: transmit(value); break;
        case 0x20: divisor = value; break;
        default: unknown(offset);
    }
}

void SpiUsart::on_event() {
    const std::uint8_t sent = finish_byte();
    if (slave_ == Slave::dac) chip.outside.board.write_dac_bus(sent);
    receive(slave_ == Slave::adc ? chip.outside.board.read_adc_bus() : 0xFF);
}

Time SpiUsart::byte_time() const {
    require(divisor >= 6 && divisor % 2 == 0, "an SPI clock divisor of {}", divisor);
    if (slave_ == Slave::dac) {
        require(mode == 0x400CE, "the DAC8552 needs SPI mode 1, and MR is {:#x}", mode);
        require(!chip.pioc.level(23), "the DAC was sent bits with SYNC high");
        chip.pioa.require_function(13, 'A');
        chip.pioa.require_function(16, 'A');
    } else {
        require(mode == 0x401CE, "the ADS8339 needs SPI mode 0, and MR is {:#x}", mode);
        require(!chip.pioc.level(22), "the ADC was read with CONVST high");
        chip.pioa.require_function(10, 'A');
        chip.pioa.require_function(17, 'B');
    }
    return chip.pmc.period() * divisor * 8;
}

Time SpiUsart::gap() const { return chip.pmc.period() * divisor * 3; }

bool SpiUsart::chip_is_stuck() const { return chip.outside.spi_is_stuck; }

std::uint32_t Uart::read(std::uint32_t offset) {
    if (offset == 0x14) return status();
    if (offset == 0x18) return take_received();
    unknown(offset);
}

void Uart::write(std::uint32_t offset, std::uint32_t value) {
    switch (offset) {
        case 0x00: control(value); break;
        case 0x04: mode = value; break;
        case 0x08: interrupts_ |= value; break;
        case 0x0C: interrupts_ &= ~value; break;
        case 0x1C: transmit(value); break;
        case 0x20: divisor = value; break;
        default: unknown(offset);
    }
}

Time Uart::next_event() const {
    const bool starts = arrives_at_ == never && !chip.outside.uart.to_board.empty();
    return std::min({shifted_at, flushed_at_, starts ? chip.now() : arrives_at_});
}

// The bridge sends at 250000 baud whether or not anything listens.
void Uart::on_event() {
    Outside::Line& line = chip.outside.uart;
    if (chip.now() == shifted_at) return pass_to_bridge(finish_byte());
    if (chip.now() == flushed_at_) {
        line.to_host.insert(line.to_host.end(), in_bridge_.begin(), in_bridge_.end());
        in_bridge_.clear();
        flushed_at_ = never;
        return;
    }
    if (arrives_at_ != never) {
        if (bit(interrupts_, 0)) {
            require(!bit(status(), 0) && byte_time() > Time{}, "the UART overran");
            receive(line.to_board.front());
        }
        line.to_board.pop_front();
    }
    arrives_at_ = line.to_board.empty() ? never : chip.now() + 40us;
}

// The bridge passes on what it has every 4.1 ms, or when it is nearly full. This takes the longest wait every time.
void Uart::pass_to_bridge(std::uint8_t byte) {
    constexpr std::size_t nearly_full = 96;
    if (in_bridge_.empty()) flushed_at_ = chip.now() + 4100us;
    in_bridge_.push_back(byte);
    if (in_bridge_.size() > nearly_full) flushed_at_ = chip.now();
}

Time Uart::byte_time() const {
    const Time time = chip.pmc.period() * divisor * 16 * 10;
    require(time == 40us && mode == 0x800, "the UART is not at 250000 baud without parity");
    chip.pioa.require_function(8, 'A');
    chip.pioa.require_function(9, 'A');
    return time;
}

}  // namespace ecgtester::emulator
