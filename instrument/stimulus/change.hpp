// A change to some of the settings, as data: what a command, a sequence step and an entry of the timeline all are.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

/// A field's place in for_each_field(). Good only within one process; files use its key.
using FieldId = std::size_t;
using FieldValue = std::variant<double, std::int64_t, Function, Shape, CapacitorMode, FrequencyMode, Spacing, EcgShape,
                                EcgLead, PacerMode, PacedQrs, Coupling, Rhythm, Leads, WaveformPtr, LeadFiles>;

/// The field of `settings` that `member` is.
[[nodiscard]] FieldId field_at(Settings& settings, const void* member);

/// The field that `access(settings)` refers to.
template <class Accessor>
[[nodiscard]] FieldId field_of(const Accessor& access) {
    Settings probe;
    return field_at(probe, &access(probe));
}

/// By FieldId: "common_mode.offset".
[[nodiscard]] const std::vector<std::string>& field_keys();

class Change {
public:
    struct Assignment {
        FieldId field = 0;
        FieldValue value;
    };

    /// The change that turns anything into `settings`.
    [[nodiscard]] static Change to(Settings settings);

    /// `value` must have the field's type.
    Change& set_field(FieldId field, FieldValue value);

    template <class Accessor>
    Change& set(const Accessor& access, std::remove_reference_t<std::invoke_result_t<Accessor, Settings&>> value) {
        return set_field(field_of(access), std::move(value));
    }

    /// From this change on, the stimulus is that of a new stream with the settings that it leaves: every phase is zero.
    Change& restart() {
        restarts_ = true;
        return *this;
    }
    [[nodiscard]] bool restarts() const { return restarts_; }

    /// Adds a later change, which wins where both set a field.
    void merge(const Change& later);
    void apply(Settings& settings) const;
    [[nodiscard]] Settings applied_to(Settings settings) const;

    [[nodiscard]] std::vector<WaveformPtr> waveforms() const;
    /// Replaces each waveform that is only named with what `load` gives for it.
    void load_waveforms(const std::function<WaveformPtr(const Waveform&)>& load);

    [[nodiscard]] const std::vector<Assignment>& assignments() const { return assignments_; }
    [[nodiscard]] bool empty() const { return assignments_.empty(); }

private:
    std::vector<Assignment> assignments_;
    bool restarts_ = false;
};

}  // namespace ecgtester
