// The settings of the set-up. One declaration gives a setting its command, its query, its value after *RST, its part
// of *LRN?, and for the stimulus its use in a sequence step.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "instrument/stimulus/setup.hpp"
#include "scpi/tree.hpp"

namespace ecgtester {

class SettingsTable {
public:
    static constexpr unsigned electrodes = 2;

    explicit SettingsTable(scpi::Tree& tree) : tree_(tree) {}

    /// `access` picks the setting's member out of Settings or, if the header has <n>, out of an Electrode.
    template <class P, class Accessor>
    void setting(std::string_view header, P parameter, Accessor access, std::string_view help) {
        std::vector<FieldId> fields;
        if constexpr (std::is_invocable_v<Accessor, Settings&>) {
            fields.push_back(field_of(access));
        } else {
            for (unsigned side = 0; side < electrodes; ++side) {
                fields.push_back(field_of([&](Settings& s) -> auto& { return access(s.electrodes[side]); }));
            }
        }
        add_fields(header, std::move(parameter), fields, help);
    }

    template <class P, class T>
    void setting(std::string_view header, P parameter, T Acquisition::*member, std::string_view help) {
        using Value = typename P::Value;
        const auto value = [member](const Acquisition& a) { return static_cast<Value>(a.*member); };
        const auto set = [member](scpi::Session& s, Value v) {
            Acquisition changed = acquisition(s);
            changed.*member = static_cast<T>(v);
            apply(s, changed);
        };
        presets_.acquisition.*member = static_cast<T>(parameter.preset);
        acquisition_rows_.push_back(row<Acquisition>(header, 1, parameter, value));
        tree_.setting(
            header, parameter, [value](scpi::Session& s) { return value(acquisition(s)); }, set, help);
    }

    /// The settings that are declared from now on are of parts that the board lacks, for this reason; empty ends that.
    /// They read as zero, accept only zero, and are no part of *LRN?.
    void set_lack(std::string reason) { lack_ = std::move(reason); }

    /// The commands of a sequence step.
    [[nodiscard]] scpi::Tree& step_tree() { return step_tree_; }
    [[nodiscard]] const Setup& presets() const { return presets_; }
    /// The settings of a sequence step. Throws what the same text would give as a message; its waveforms are not
    /// loaded.
    [[nodiscard]] Change parse_step(std::string_view text) const;
    /// The text from which parse_step() makes this change.
    [[nodiscard]] std::string to_commands(const Change& change) const;
    /// One message that restores the set-up.
    [[nodiscard]] std::string to_commands(const Setup& setup) const;
    /// Throws if a set-up that came from a file has a value that its command would refuse.
    void check(const Setup& setup) const;

private:
    template <class Holder>
    struct Row {
        std::function<std::string(const Holder&)> command;
        std::function<void(const Holder&)> check;
    };

    template <class P>
    void add_fields(std::string_view header, P parameter, const std::vector<FieldId>& fields, std::string_view help) {
        using Value = typename P::Value;
        for (unsigned suffix = 1; const FieldId field : fields) {
            presets_.stimulus =
                Change{}.set_field(field, parameter.limit(scpi::Limit::preset)).applied_to(presets_.stimulus);
            stimulus_rows_[field] =
                row<FieldValue>(header, suffix++, parameter, [](const FieldValue& v) { return std::get<Value>(v); });
        }
        if (!lack_.empty()) return add_lacking(header, parameter, fields, help);
        const auto get = [fields](scpi::Session& s) {
            return std::get<Value>(stimulus_value(s, fields[s.suffix() - 1]));
        };
        const auto change = [fields](scpi::Session& s, Value value) {
            return Change{}.set_field(fields[s.suffix() - 1], value);
        };
        tree_.setting(
            header, parameter, get, [change](scpi::Session& s, Value v) { apply(s, change(s, v)); }, help);
        step_tree_.command(
            header, scpi::takes(parameter), [change](scpi::Session& s, Value v) { collect(s, change(s, v)); }, help);
    }

    template <class P>
    void add_lacking(std::string_view header, const P& parameter, const std::vector<FieldId>& fields,
                     std::string_view help) {
        using Value = typename P::Value;
        lacking_.insert(fields.begin(), fields.end());
        const auto set = [reason = lack_](scpi::Session& /*session*/, const Value& value) {
            if (value != Value{}) throw scpi::Error(scpi::Code::hardware_missing, reason);
        };
        tree_.setting(
            header, parameter, [](scpi::Session& /*session*/) { return Value{}; }, set, help);
        step_tree_.command(
            header, scpi::takes(parameter),
            [set, fields](scpi::Session& s, Value value) {
                set(s, value);
                collect(s, Change{}.set_field(fields[s.suffix() - 1], value));
            },
            help);
    }

    template <class Holder, class P, class Get>
    static Row<Holder> row(std::string_view header, unsigned suffix, P parameter, Get get) {
        const std::string name = scpi::short_header(header, suffix);
        const auto check = [=](const Holder& holder) {
            if constexpr (requires { parameter.min; }) {
                if (const auto value = get(holder); !(value >= parameter.min && value <= parameter.max)) {
                    throw scpi::Error(scpi::Code::data_out_of_range,
                                      name + " takes " + parameter.describe() + ", not " + parameter.format(value));
                }
            }
        };
        return {[=](const Holder& holder) { return ':' + name + ' ' + parameter.format(get(holder)); }, check};
    }

    static FieldValue stimulus_value(scpi::Session& session, FieldId field);
    static const Acquisition& acquisition(scpi::Session& session);
    static void apply(scpi::Session& session, Change change);
    static void apply(scpi::Session& session, const Acquisition& acquisition);
    static void collect(scpi::Session& session, const Change& change);

    scpi::Tree& tree_;
    scpi::Tree step_tree_{electrodes};
    Setup presets_;
    std::string lack_;
    std::set<FieldId> lacking_;
    std::map<FieldId, Row<FieldValue>> stimulus_rows_;
    std::vector<Row<Acquisition>> acquisition_rows_;
};

}  // namespace ecgtester
