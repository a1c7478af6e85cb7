#include "instrument/formats/variables.hpp"

#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/numpy.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester {
namespace variables {
namespace {

struct Variable {
    std::string_view name;
    numpy::Array array;

    /// "rec(2)." and "fs" of "rec(2).fs".
    [[nodiscard]] std::string_view scope() const { return name.substr(0, name.rfind('.') + 1); }
    [[nodiscard]] std::string_view field() const { return name.substr(scope().size()); }
    [[nodiscard]] std::size_t samples() const {
        return array.has_numbers() ? std::max(array.rows(), array.columns()) : 0;
    }
    [[nodiscard]] std::size_t channels() const { return std::min(array.rows(), array.columns()); }
    [[nodiscard]] double at(std::size_t sample, std::size_t channel) const {
        return array.rows() >= array.columns() ? array.at(sample, channel) : array.at(channel, sample);
    }
};

/// The variables that describe others, by their names in lower case and without underscores.
class Facts {
public:
    explicit Facts(const std::vector<Variable>& all) {
        constexpr std::size_t most = 256;
        for (const Variable& variable : all) {
            if (variable.samples() <= 1 && facts_.size() < most)
                facts_.emplace_back(key_of(variable.field()), &variable);
        }
    }

    /// Both `fs` and `ecg_fs` describe `ecg`. One of its own comes first, then one in its structure, then any other.
    [[nodiscard]] std::vector<const numpy::Array*> about(const Variable& signal, std::string_view names) const {
        const std::string own = key_of(signal.field());
        std::vector<const numpy::Array*> best;
        int closest = 1;
        for (const auto& [key, fact] : facts_) {
            const std::string_view text = key;
            const bool its_own =
                !own.empty() && ((text.starts_with(own) && is_one_of(text.substr(own.size()), names)) ||
                                 (text.ends_with(own) && is_one_of(text.substr(0, text.size() - own.size()), names)));
            const int closeness = its_own || is_one_of(key, names)
                                      ? 1 + (its_own ? 1 : 0) + (fact->scope() == signal.scope() ? 2 : 0)
                                      : 0;
            if (closeness > closest) best.clear();
            if (closeness >= closest) best.push_back(&fact->array);
            closest = std::max(closest, closeness);
        }
        return best;
    }

    /// None if they disagree.
    [[nodiscard]] std::optional<double> number(const Variable& signal, std::string_view names) const {
        std::optional<double> found;
        for (const numpy::Array* array : about(signal, names)) {
            if (!array->has_numbers() || (found && *found != array->at(0, 0))) return std::nullopt;
            found = array->at(0, 0);
        }
        return found;
    }

    [[nodiscard]] std::vector<std::string> strings(const Variable& signal, std::string_view names) const {
        const auto arrays = about(signal, names);
        return arrays.size() == 1 ? arrays.front()->strings() : std::vector<std::string>{};
    }

    [[nodiscard]] std::optional<double> rate(const Variable& signal) const {
        if (const auto hertz =
                number(signal, "fs fshz sfreq srate fsample samplerate* samplingrate* samplefreq* samplingfreq*"))
            return hertz;
        // AcqKnowledge's export.
        const std::optional<double> interval = number(signal, "isi");
        const std::vector<std::string> unit = strings(signal, "isiunits");
        const auto seconds = unit.empty() ? std::nullopt : seconds_in(unit.front());
        return interval && seconds ? std::optional{rate_of_interval(*interval * *seconds)} : std::nullopt;
    }

private:
    static std::string key_of(std::string_view name) {
        std::string key = lower_case(name);
        std::erase(key, '_');
        return key;
    }

    std::vector<std::pair<std::string, const Variable*>> facts_;
};

void add_columns(const Variable& variable, const Facts& facts, columns::Table& table) {
    const std::vector<std::string> labels = facts.strings(variable, "labels label channels channelnames signame leads");
    const std::vector<std::string> units = facts.strings(variable, "units unit");
    const std::optional<double> rate = facts.rate(variable);
    const columns::Column whole = columns::describe(variable.field(), "");
    for (std::size_t channel = 0; channel < variable.channels(); ++channel) {
        columns::Column& column = table.columns.emplace_back(whole);
        column.name = variable.name;
        if (variable.channels() > 1) column.name += fmt::format("{}{}", variable.name.empty() ? "" : " ", channel + 1);
        if (variable.name.empty()) column.name.clear();
        if (column.role != columns::Column::Role::signal) continue;
        if (labels.size() == variable.channels() && (labels.size() > 1 || is_one_of(variable.field(), "data val")))
            column.name = labels[channel];
        if (!column.unit && (units.size() == 1 || units.size() == variable.channels())) {
            column = columns::signal_in(column.name, units[channel % units.size()]);
            column.unit_is_shared = units.size() == 1;
        }
        column.rate = rate;
    }
}

}  // namespace
}  // namespace variables

Recording read_variables(std::span<const unpack::Part> parts, const WaveformSource& source) {
    using variables::Variable;
    constexpr std::size_t most_channels = 1024;
    std::vector<Variable> all;
    for (const unpack::Part& part : parts) all.push_back({part.name, numpy::Array{part.bytes}});
    if (std::ranges::find(all, "datastart", &Variable::name) != all.end())
        throw Error(Fault::bad_format,
                    "it is LabChart's MATLAB export, with all channels in one vector; export it as text");

    // Variables of one length in one structure share a table, and so their times.
    const variables::Facts facts{all};
    columns::Tables tables;
    std::vector<std::vector<std::pair<const Variable*, std::size_t>>> sources;
    for (const Variable& variable : all) {
        if (variable.samples() < 2) continue;
        if (variable.channels() > most_channels) {
            throw Error(Fault::bad_format,
                        "a matrix of {} by {} is no recording; save the row or column that should play",
                        variable.array.rows(), variable.array.columns());
        }
        const auto fellow = std::ranges::find_if(sources, [&](const auto& list) {
            return list.front().first->samples() == variable.samples() &&
                   list.front().first->scope() == variable.scope();
        });
        const auto index = static_cast<std::size_t>(fellow - sources.begin());
        sources.resize(std::max(sources.size(), index + 1));
        tables.resize(sources.size());
        for (std::size_t channel = 0; channel < variable.channels(); ++channel)
            sources[index].emplace_back(&variable, channel);
        variables::add_columns(variable, facts, tables[index]);
        columns::check_width(tables);
    }
    if (tables.empty()) {
        throw Error(Fault::bad_format,
                    "it has no vector or matrix of real numbers; save the signal as one, not in a table or an object");
    }
    for (std::size_t i = 0; i < tables.size(); ++i) {
        const auto& list = sources[i];
        tables[i].read = [&list](std::span<const std::size_t> wanted, const columns::Visit& visit) {
            std::vector<double> values(wanted.size());
            for (std::size_t sample = 0; sample < list.front().first->samples(); ++sample) {
                for (std::size_t k = 0; k < wanted.size(); ++k)
                    values[k] = list[wanted[k]].first->at(sample, list[wanted[k]].second);
                if (!visit(values)) return;
            }
        };
    }
    Recording recording = columns::take_channel(tables, source);
    constexpr std::size_t most_leads = 64;
    if (std::ranges::any_of(all, [](const Variable& v) { return v.samples() > 0 && v.channels() > most_leads; }))
        recording.reading.cautions.emplace_back("it has a wide matrix, whose longer side was taken as time");
    return recording;
}

}  // namespace ecgtester
