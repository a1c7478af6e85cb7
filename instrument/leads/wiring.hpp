// How a device's electrodes are joined to the board's one signal, and so what each of its leads should show.
#pragma once

#include <memory>
#include <utility>

#include "instrument/base/json.hpp"
#include "instrument/leads/lead.hpp"

namespace ecgtester::leads {

struct Wiring {
    std::string name;
    /// Each electrode's share of the differential signal. One without a share is not connected, except for the right
    /// leg, whose share is then 0.
    BySite<std::optional<double>> shares{};
    /// The leads of channels whose labels do not name them.
    std::vector<std::pair<std::string, Weights>> channels{};
    /// Every channel sees the whole signal, whatever it is called. Such a wiring has no shares.
    bool is_parallel = false;

    [[nodiscard]] bool connects(const Weights& lead) const;
    /// For a signal of 1.
    [[nodiscard]] Potentials potentials() const;
    /// The share of the signal that a lead should show. It is exactly 0 for a lead that should be flat.
    [[nodiscard]] double share_of(const Weights& lead) const;
    /// From the lowest share to the highest, and halfway between them.
    [[nodiscard]] double span() const;
    [[nodiscard]] double middle() const;
    /// What a person has to connect, as a sentence without its full stop.
    [[nodiscard]] std::string instructions() const;

    bool operator==(const Wiring&) const = default;
};

/// Null for a device with one lead, which has the whole signal between its two inputs.
using WiringPtr = std::shared_ptr<const Wiring>;

/// In any letter case. Null if none has this name.
[[nodiscard]] WiringPtr shipped_wiring(std::string_view name);
[[nodiscard]] std::vector<std::string> shipped_wiring_names();
/// That electrode has the share 1 and the others 0, or the other way round if it is `reversed`.
[[nodiscard]] Wiring one_electrode(Site site, bool reversed = false);

/// docs/leads.md gives the format. Both throw Error.
[[nodiscard]] Wiring parse_wiring(std::string name, std::string_view text);
/// As runs, reports and saved states keep it.
[[nodiscard]] Wiring wiring_from_json(const Json& json);
[[nodiscard]] Json wiring_to_json(const Wiring& wiring);
/// An object such as {"LA": 1, "RA": -1}. Throws Error.
[[nodiscard]] BySite<std::optional<double>> numbers_by_site(const Json& object, const std::string& key);

}  // namespace ecgtester::leads
