#include "firmware/due/i2c.hpp"

#include <tuple>

#include "firmware/due/clocks.hpp"
#include "firmware/due/pins.hpp"

namespace ecgtester::due::i2c {
namespace {

using namespace twi;

/// A byte takes 23 us.
constexpr std::uint32_t timeout_microseconds = 1000;

void step(const Line& line, bool high) {
    line.set(high);
    pause(5);
}

// A reset in mid-frame can leave a slave holding SDA low, and the controller has no command for that. Nine clocks
// finish any byte, and a stop condition then ends the frame.
void clear_bus() {
    for (const Line& line : {pins::i2c_data, pins::i2c_clock}) {
        line.port[pio::mder] = line.bit();
        line.make_output(true);
    }
    for (int clock = 0; clock < 9 && !pins::i2c_data.is_high(); ++clock) {
        step(pins::i2c_clock, false);
        step(pins::i2c_clock, true);
    }
    step(pins::i2c_clock, false);
    step(pins::i2c_data, false);
    step(pins::i2c_clock, true);
    step(pins::i2c_data, true);
    // The controller drives open drain by itself, and may not work through a pin that does so as well.
    for (const Line& line : {pins::i2c_data, pins::i2c_clock}) {
        line.hand_to(Line::Function::a);
        line.port[pio::mddr] = line.bit();
    }
}

// Reading the status clears NACK, which comes together with TXRDY and TXCOMP: so one read a pass, and NACK first.
bool await(Field wanted) {
    for (const Deadline deadline{timeout_microseconds}; !deadline.passed();) {
        const std::uint32_t status = twi1[sr];
        if ((status & (sr_nack | sr_arblst)) != 0) break;
        if ((status & wanted) != 0) return true;
    }
    start();
    return false;
}

}  // namespace

void start() {
    enable_clock(pio::piob);  // to read SDA
    enable_clock(twi1);
    clear_bus();
    twi1[cr] = cr_swrst;
    std::ignore = std::uint32_t{twi1[rhr]};
    twi1[cr] = cr_msdis | cr_svdis;
    twi1[cr] = cr_msen;
    // 1.40 us low and 1.10 us high. Equal halves would be under the 1.3 us that the low one needs.
    twi1[cwgr] = cwgr_cldiv(114) | cwgr_chdiv(88);
}

bool write(std::uint8_t address, std::span<const std::uint8_t> bytes) {
    twi1[mmr] = mmr_dadr(address);
    for (const std::uint8_t byte : bytes) {
        twi1[thr] = byte;  // The first one starts the frame.
        if (!await(sr_txrdy)) return false;
    }
    twi1[cr] = cr_stop;
    return await(sr_txcomp);
}

// The stop must be asked for before the last byte ends. If a tick makes it late, one byte too many comes, which the
// next read drops.
bool read(std::uint8_t address, std::span<std::uint8_t> bytes) {
    std::ignore = std::uint32_t{twi1[rhr]};
    twi1[mmr] = mmr_dadr(address) | mmr_mread;
    twi1[cr] = cr_start | (bytes.size() == 1 ? cr_stop(1) : 0);
    for (std::size_t left = bytes.size(); std::uint8_t & byte : bytes) {
        if (!await(sr_rxrdy)) return false;
        if (--left == 1) twi1[cr] = cr_stop;
        byte = static_cast<std::uint8_t>(twi1[rhr]);
    }
    return await(sr_txcomp);
}

}  // namespace ecgtester::due::i2c
