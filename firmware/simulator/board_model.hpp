// The analog board as a microcontroller sees it: pins and bus bytes go to the chip models, which drive the circuit.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <vector>

#include "firmware/core/hardware.hpp"
#include "firmware/simulator/chips.hpp"
#include "firmware/simulator/converters.hpp"
#include "firmware/simulator/digital_output.hpp"

namespace ecgtester::simulator {

/// Time passes here only from one conversion to the next, and whatever the chips were told in between counts from the
/// earlier one. Samples therefore do not depend on how fast, or on what, the firmware runs.
class BoardModel {
public:
    static constexpr std::uint8_t potentiometer_address = 0x2C;
    static constexpr std::array<std::uint8_t, 2> control_addresses{0x0D, 0x0E};

    explicit BoardModel(const World& world) : bare_(world.parts.own_dacs.has_value()), converters_(world) {
        set_world(world);
    }

    void set_world(const World& world);
    /// Wires the circuit to the Due's own converters, or to the stock board's chips. At first it is as the world says.
    void set_bare(bool bare) { bare_ = bare; }
    /// The time between conversions; zero while the firmware's timer stands. Outputs that are set while it stands
    /// count as having been held for ever.
    void set_period(double seconds) { period_ = seconds; }
    /// Tells what the chips will put out after each of the next conversions.
    void expect(std::span<const wire::Outputs> coming);
    /// How many of those conversions can be made at once. Throws as Circuit::ready() does.
    [[nodiscard]] std::size_t ready(Circuit::Deadline deadline);
    /// The rest of them will not be made. A circuit that cannot get past them by then starts again from rest.
    void skip_expected(Circuit::Deadline deadline);

    /// For a device with a digital output. An `unbroken` stream goes on in idle(), and others start afresh with each
    /// run.
    void receive_samples(DigitalOutput::Receiver receiver, bool unbroken);
    /// Time passes while the firmware's timer stands.
    void idle(double seconds);

    void switch_input(AdcRange range) { converters_.switch_input(range); }
    void set_heart(const leads::HeartSample& heart);
    void set_relays(wire::Relays relays) { relays_ = relays; }
    void set_pin(firmware::Pin pin, bool high);
    void write_dac_bus(std::uint8_t byte);
    std::uint8_t read_adc_bus() { return adc_.shift_out(); }
    /// The Due's own converters, with their 12 bits as the high ones.
    void write_own_dac(std::size_t channel, std::uint16_t code);
    std::uint16_t read_own_adc();
    /// The chip that acknowledges this address, ready for a frame's bytes; null if none does.
    I2cChip* address_i2c(std::uint8_t address);
    /// Takes a chip off the bus, or puts it back.
    void set_missing(std::uint8_t address, bool missing);
    /// The I2C parts forget what they were told, as when the analog board's supply dips.
    void dip_supply();

    /// What the chips put out now.
    [[nodiscard]] wire::Outputs outputs() const;

private:
    void put_to_rest();
    void settle_if_at_rest();
    double advance(double seconds);
    std::uint16_t convert();

    bool bare_;
    wire::Drive own_dacs_{};
    Dac8552 dac_;
    Ads8339 adc_;
    std::array<Dac121c085, 2> control_dacs_;
    Ad5242 potentiometer_;
    std::array<bool, 2> switch_closed_{true, true};
    std::set<std::uint8_t> missing_;
    wire::Relays relays_{};
    Converters converters_;
    /// One for each channel of a digital device, and otherwise one for the output that the ADC reads.
    std::vector<std::unique_ptr<Circuit>> circuits_;
    std::size_t read_by_adc_ = 0;
    std::vector<double> volts_;  ///< The latest of each circuit.
    std::optional<DigitalOutput> digital_output_;
    DigitalOutput::Receiver receiver_;
    bool unbroken_ = false;
    double idle_seconds_ = 0;
    double period_ = 0;
    bool at_rest_ = true;
};

}  // namespace ecgtester::simulator
