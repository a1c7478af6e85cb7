// The ten electrodes of an ECG, and the leads that are formed from them. An electrode is a wire, and a lead is a
// voltage between electrodes.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::leads {

/// Where an electrode sits on the body.
enum class Site { ra, la, ll, rl, v1, v2, v3, v4, v5, v6 };

inline constexpr std::array all_sites{Site::ra, Site::la, Site::ll, Site::rl, Site::v1,
                                      Site::v2, Site::v3, Site::v4, Site::v5, Site::v6};

template <class T>
struct BySite {
    std::array<T, all_sites.size()> values{};

    [[nodiscard]] T& operator[](Site site) { return values.at(static_cast<std::size_t>(site)); }
    [[nodiscard]] const T& operator[](Site site) const { return values.at(static_cast<std::size_t>(site)); }
    bool operator==(const BySite&) const = default;
};

/// A lead is the sum of the electrodes' potentials, each times its weight. The weights add up to zero.
using Weights = BySite<double>;
using Potentials = BySite<double>;

/// RA, LA, LL, RL or V1 to V6.
[[nodiscard]] std::string_view name_of(Site site);
/// By those names or by the IEC's (R, L, F, N and C1 to C6), in any letter case.
[[nodiscard]] std::optional<Site> site_named(std::string_view name);
/// The electrodes that any of these leads uses.
[[nodiscard]] std::vector<Site> sites_of(const std::vector<Weights>& leads);

[[nodiscard]] Weights between(Site positive, Site negative);
[[nodiscard]] double voltage_of(const Weights& lead, const Potentials& potentials);

inline constexpr std::array<std::string_view, 12> standard_leads{"I",  "II", "III", "aVR", "aVL", "aVF",
                                                                 "V1", "V2", "V3",  "V4",  "V5",  "V6"};
[[nodiscard]] Weights standard_lead(std::size_t number);

/// The lead that a channel's label names: a standard one as in "II", "ECG aVF" or "MLII", or two electrodes as in
/// "LL-RA". Nothing if it names none, or several.
[[nodiscard]] std::optional<Weights> lead_in(std::string_view label);

/// I, II and V1 to V6. The other four standard leads follow from the first two.
using IndependentLeads = std::array<double, 8>;
inline constexpr std::array<std::string_view, 8> independent_leads{"I", "II", "V1", "V2", "V3", "V4", "V5", "V6"};

/// Against Wilson's terminal, which is the mean of RA, LA and LL. The right leg carries none of the heart's signal.
[[nodiscard]] Potentials potentials_of(const IndependentLeads& volts);

/// One moment of a heart that plays on all the electrodes at once.
struct HeartSample {
    Potentials potentials{};
    double in_signal = 0;  ///< The part of the board's one signal that those take the place of.

    bool operator==(const HeartSample&) const = default;
};

}  // namespace ecgtester::leads
