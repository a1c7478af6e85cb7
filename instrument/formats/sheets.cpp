#include "instrument/formats/sheets.hpp"

#include <deque>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester {

Recording read_sheets(std::span<const unpack::Part> sheets, const WaveformSource& source) {
    std::deque<std::string> texts;
    columns::Tables tables;
    std::optional<Error> refusal;
    std::size_t longest_refused = 0;
    std::size_t longest_read = 0;
    for (const unpack::Part& sheet : sheets) {
        const std::string& text = texts.emplace_back(clean_text(std::string{sheet.bytes}));
        try {
            columns::Tables found = layouts::tables_in(text, source).tables;
            // A sheet of notes has a few numbers too, with text between them.
            for (const columns::Table& table : found)
                table.read({}, [rows = 0](auto /*row*/) mutable { return ++rows < 100; });
            for (columns::Table& table : found) {
                table.name =
                    fmt::format("{}{}{}", sheet.name, found.size() > 1 ? ", " : "", found.size() > 1 ? table.name : "");
                tables.push_back(std::move(table));
            }
            longest_read = std::max(longest_read, text.size());
        } catch (const Error& error) {
            if (text.size() < longest_refused) continue;
            longest_refused = text.size();
            refusal = Error(error.fault(), "sheet {:.40}: {}", sheet.name, error.what());
        }
        columns::check_width(tables);
    }
    // A smaller sheet must not play in place of one that could not be read, unless it was asked for.
    if (refusal && (tables.empty() || (longest_refused > longest_read && !source.channel))) throw Error{*refusal};
    return columns::take_channel(tables, source);
}

}  // namespace ecgtester
