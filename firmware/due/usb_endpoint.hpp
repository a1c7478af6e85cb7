// One endpoint of the USB controller.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "firmware/due/cortex_m3.hpp"

namespace ecgtester::due::usb {

constexpr Peripheral controller = uotghs::uotghs;
constexpr std::size_t packet_size = 64;

struct Endpoint {
    enum Type : std::uint8_t { control = 0, bulk = 2, interrupt = 3 };

    std::uint8_t number;
    Type type;
    bool to_host;
    std::uint8_t size;

    [[nodiscard]] constexpr std::uint8_t address() const { return to_host ? number | 0x80U : number; }

    volatile std::uint32_t& operator[](Register r) const { return controller[r[number]]; }
    [[nodiscard]] bool has(Field flag) const { return ((*this)[uotghs::deveptisr] & flag) != 0; }
    void clear(std::uint32_t flags) const { (*this)[uotghs::devepticr] = flags; }

    /// Enables it, empty and at DATA0. False if the controller has no memory for it.
    [[nodiscard]] bool configure() const {
        using namespace uotghs;
        const std::uint32_t enabled = controller[devept] | devept_epen0 << number;
        controller[devept] = enabled | devept_eprst0 << number;
        controller[devept] = enabled;
        (*this)[deveptcfg] = deveptcfg_eptype(type) | deveptcfg_epdir(to_host ? 1 : 0) |
                             deveptcfg_epsize(size == 64 ? 3 : 0) | deveptcfg_epbk(type == bulk ? 1 : 0) |
                             deveptcfg_alloc;
        (*this)[deveptier] = deveptier_rstdts;
        return has(deveptisr_cfgok);
    }

    /// The packet that has arrived, as far as it fits.
    [[nodiscard]] std::span<std::uint8_t> read(std::span<std::uint8_t> buffer) const {
        const std::size_t count = uotghs::deveptisr_byct.of((*this)[uotghs::deveptisr]);
        if (count < buffer.size()) buffer = buffer.first(count);
        const volatile std::uint8_t* from = fifo();
        for (std::uint8_t& byte : buffer) byte = *from++;
        core::barrier();
        return buffer;
    }

    void write(std::span<const std::uint8_t> packet) const {
        volatile std::uint8_t* to = fifo();
        for (const std::uint8_t byte : packet) *to++ = byte;
        core::barrier();  // The FIFO is memory to the processor, and could be written after the bank's release.
    }

    [[nodiscard]] volatile std::uint8_t* fifo() const {
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        return reinterpret_cast<volatile std::uint8_t*>(0x20180000U + 0x8000U * number);
    }
};

constexpr Endpoint control_endpoint{0, Endpoint::control, false, packet_size};
/// CDC-ACM requires it. Nothing is ever sent there.
constexpr Endpoint notification_endpoint{1, Endpoint::interrupt, true, 8};
constexpr Endpoint out_endpoint{2, Endpoint::bulk, false, packet_size};
constexpr Endpoint in_endpoint{3, Endpoint::bulk, true, packet_size};

}  // namespace ecgtester::due::usb
