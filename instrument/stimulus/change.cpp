#include "instrument/stimulus/change.hpp"

#include <algorithm>
#include <span>
#include <stdexcept>
#include <utility>

namespace ecgtester {
namespace {

/// Calls `visit(id, member)` for every field.
template <class Visitor>
void for_each_member(Settings& settings, Visitor visit) {
    FieldId id = 0;
    for_each_field(settings,
                   [&](std::string_view, std::string_view, std::string_view, auto& member) { visit(id++, member); });
}

template <class Pointer>
std::span<Pointer> waveforms_in(auto& value) {
    if (auto* one = std::get_if<WaveformPtr>(&value)) return {one, 1};
    if (auto* many = std::get_if<LeadFiles>(&value)) return *many;
    return {};
}

}  // namespace

FieldId field_at(Settings& settings, const void* member) {
    std::optional<FieldId> found;
    for_each_member(settings, [&](FieldId id, const auto& candidate) {
        if (&candidate == member) found = id;
    });
    if (!found) throw std::logic_error("a member of Settings is missing from for_each_field()");
    return *found;
}

const std::vector<std::string>& field_keys() {
    static const std::vector<std::string> keys = [] {
        std::vector<std::string> all;
        Settings settings;
        for_each_field(settings, [&](std::string_view group, std::string_view subgroup, std::string_view name, auto&) {
            std::string& key = all.emplace_back();
            for (const std::string_view part : {group, subgroup}) {
                if (!part.empty()) (key += part) += '.';
            }
            key += name;
        });
        return all;
    }();
    return keys;
}

Change Change::to(Settings settings) {
    Change change;
    for_each_member(settings, [&](FieldId id, const auto& member) { change.assignments_.push_back({id, member}); });
    return change;
}

// The assignments stay in the order of the fields, which lets apply() make one pass.
Change& Change::set_field(FieldId field, FieldValue value) {
    const auto place = std::ranges::lower_bound(assignments_, field, {}, &Assignment::field);
    if (place != assignments_.end() && place->field == field) {
        place->value = std::move(value);
    } else {
        assignments_.insert(place, {field, std::move(value)});
    }
    return *this;
}

void Change::merge(const Change& later) {
    for (const auto& [field, value] : later.assignments_) set_field(field, value);
}

void Change::apply(Settings& settings) const {
    auto next = assignments_.begin();
    for_each_member(settings, [&]<class T>(FieldId id, T& member) {
        if (next != assignments_.end() && next->field == id) member = std::get<T>(next++->value);
    });
}

Settings Change::applied_to(Settings settings) const {
    apply(settings);
    return settings;
}

std::vector<WaveformPtr> Change::waveforms() const {
    std::vector<WaveformPtr> found;
    for (const Assignment& assignment : assignments_) {
        for (const WaveformPtr& waveform : waveforms_in<const WaveformPtr>(assignment.value)) {
            if (waveform) found.push_back(waveform);
        }
    }
    return found;
}

void Change::load_waveforms(const std::function<WaveformPtr(const Waveform&)>& load) {
    for (Assignment& assignment : assignments_) {
        for (WaveformPtr& waveform : waveforms_in<WaveformPtr>(assignment.value)) {
            if (waveform && waveform->volts.empty()) waveform = load(*waveform);
        }
    }
}

}  // namespace ecgtester
