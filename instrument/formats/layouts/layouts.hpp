// The text layouts of particular programs and devices, each with its own small reader.
#pragma once

#include <string_view>

#include "instrument/formats/columns/columns.hpp"

namespace ecgtester::layouts {

/// Both functions take clean text, which outlives the tables.
struct Reader {
    std::string_view name;
    bool (*is_mine)(std::string_view text);
    columns::Tables (*read)(std::string_view text);
};

extern const Reader apple_watch_reader;
extern const Reader biopac_reader;
extern const Reader labchart_reader;
extern const Reader labview_reader;
extern const Reader list_in_a_cell_reader;
extern const Reader openbci_reader;
extern const Reader pwl_reader;
extern const Reader rdsamp_reader;
extern const Reader shimmer_reader;
extern const Reader tektronix_reader;

struct Recognised {
    std::string_view format;
    columns::Tables tables;
};

/// By the first reader whose text it is, or else as a table of any layout.
[[nodiscard]] Recognised tables_in(std::string_view text, const WaveformSource& source);

/// `bytes` may be in any encoding.
[[nodiscard]] Recording read_text(std::string bytes, const WaveformSource& source);

}  // namespace ecgtester::layouts
