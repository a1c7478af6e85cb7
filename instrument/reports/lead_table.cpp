#include "instrument/reports/lead_table.hpp"

#include <algorithm>
#include <span>

#include "instrument/reports/page.hpp"

namespace ecgtester {
namespace {

struct LeadColumn {
    std::string channel;
    std::string electrode;

    bool operator==(const LeadColumn&) const = default;
};

std::string test_name(const Criterion& c) {
    return c.name.substr(0, c.name.size() - std::min(c.name.size(), c.lead_suffix().size()));
}

/// In the order of the device's channels. A row that names no electrode belongs in its channel's first column.
std::vector<LeadColumn> columns_of(const Report& report) {
    std::vector<LeadColumn> columns;
    for (const std::string& channel : report.channels) {
        for (const Row& row : report.rows) {
            const LeadColumn column{channel, row.criterion.electrode};
            const bool has_own = column.electrode.empty()
                                     ? std::ranges::count(columns, channel, &LeadColumn::channel) > 0
                                     : std::ranges::count(columns, column) > 0;
            if (row.criterion.channel == channel && !has_own) columns.push_back(column);
        }
    }
    return columns;
}

/// Without its uncertainty, which the cell's title has.
std::string lead_cell(const Row& row) {
    const std::string value = value_text(row);
    const std::size_t plus_minus = value.find(" \u00B1");
    const std::size_t unit =
        plus_minus == std::string::npos ? plus_minus : value.find(' ', value.find_first_of("0123456789", plus_minus));
    std::string brief = value.substr(0, plus_minus) + (unit == std::string::npos ? "" : value.substr(unit));
    if (row.reading && row.reading->is_bound())
        brief.replace(0, brief.find(' '), row.reading->kind == Reading::Kind::at_most ? "<" : ">");
    const bool passed = row.outcome == Row::Outcome::pass;
    return fmt::format(R"(<td class="{}{}" title="{}">{}{}</td>)", passed ? "" : class_of(row.outcome),
                       row.marginal ? " marginal" : "", escaped(value), escaped(brief),
                       passed ? "" : fmt::format("<small>{}</small>", name_of(row.outcome)));
}

std::string lead_table(const Report& report, std::span<const LeadColumn> columns) {
    std::string html = R"(<table class="leads"><thead><tr><th>Test</th>)";
    for (const auto& [channel, electrode] : columns)
        html += fmt::format("<th>{}{}</th>", escaped(channel),
                            electrode.empty() ? "" : fmt::format("<small>from {}</small>", escaped(electrode)));
    html += "</tr></thead>\n";
    std::vector<std::string> shown;
    for (const Row& first : report.rows) {
        const std::string name = test_name(first.criterion);
        if (first.criterion.channel.empty() || std::ranges::count(shown, name) > 0) continue;
        shown.push_back(name);
        const auto is_this_test = [&](const Row& row) {
            return !row.criterion.channel.empty() && test_name(row.criterion) == name;
        };
        const bool has_one_limit = std::ranges::all_of(report.rows, [&](const Row& row) {
            return !is_this_test(row) || limit_text(row.criterion) == limit_text(first.criterion);
        });
        std::string cells;
        bool has_any = false;
        for (const LeadColumn& column : columns) {
            const auto row = std::ranges::find_if(report.rows, [&](const Row& each) {
                const Criterion& c = each.criterion;
                return c.channel == column.channel && (c.electrode.empty() || c.electrode == column.electrode) &&
                       is_this_test(each);
            });
            has_any |= row != report.rows.end();
            cells += row == report.rows.end() ? "<td></td>" : lead_cell(*row);
        }
        if (!has_any) continue;
        html += fmt::format("<tr><td>{}<small>{}</small></td>{}</tr>\n", escaped(name),
                            has_one_limit ? escaped(limit_text(first.criterion)) : "The limit follows the lead's share",
                            cells);
    }
    return html + "</table>\n";
}

}  // namespace

std::string lead_table_html(const Report& report) {
    constexpr std::size_t most_across_a_page = 6;
    const std::vector<LeadColumn> columns = columns_of(report);
    if (columns.empty()) return {};
    std::string html = "<h2>Each lead</h2>\n";
    for (std::span rest{columns}; !rest.empty(); rest = rest.subspan(std::min(rest.size(), most_across_a_page)))
        html += fmt::format(R"(<div class="wide">{}</div>)",
                            lead_table(report, rest.first(std::min(rest.size(), most_across_a_page))));
    return html;
}

}  // namespace ecgtester
