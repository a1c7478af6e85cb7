#include "instrument/formats/layouts/layouts.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/table/cells.hpp"
#include "instrument/formats/table/table.hpp"

namespace ecgtester::layouts {

Recognised tables_in(std::string_view text, const WaveformSource& source) {
    for (const Reader* reader :
         {&biopac_reader, &labchart_reader, &labview_reader, &openbci_reader, &shimmer_reader, &rdsamp_reader,
          &tektronix_reader, &apple_watch_reader, &pwl_reader, &list_in_a_cell_reader}) {
        if (reader->is_mine(text)) return {reader->name, reader->read(text)};
    }
    return {"text", {table::read_table(text, source)}};
}

Recording read_text(std::string bytes, const WaveformSource& source) {
    std::string text = clean_text(std::move(bytes));
    table::join_quoted_lines(text);
    const auto [format, tables] = tables_in(text, source);
    Recording recording = columns::take_channel(tables, source);
    recording.reading.format = format;
    return recording;
}

}  // namespace ecgtester::layouts
