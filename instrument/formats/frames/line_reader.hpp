// Samples from lines of text, as sketches print them: `512`, `ECG:512`, or several such columns.
#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/formats/frames/reader.hpp"

namespace ecgtester::frames {

/// The first lines show what a line of samples looks like. Any other is then a remark, or damage.
class LineReader final : public Reader {
public:
    /// `channel` is a column's label, its number from 1, or empty. Reading throws Error if there is no such column.
    LineReader(std::string channel, Findings& findings) : channel_(std::move(channel)), findings_(&findings) {}

    void read(Bytes bytes, double seconds, Samples& samples) override;
    void flush(Samples& samples) override;

    struct Line {
        std::string text;
        char end = 0;
        std::size_t bytes = 0;            ///< With the end of the line before.
        std::vector<std::string> labels;  ///< One for each value, in lower case; empty where there is none.
        std::vector<double> values;       ///< None unless the whole line is columns.
    };

private:
    void put(Line line, Samples& samples);
    void learn(Samples& samples);
    void choose_shape();
    void choose_column();
    [[nodiscard]] std::vector<std::string> column_names() const;
    [[nodiscard]] std::vector<double> opening_values(std::size_t column) const;
    [[nodiscard]] bool first_line_is_whole() const;
    void take(const Line& line, Samples& samples);
    [[nodiscard]] bool is_remark(const Line& line) const;

    std::string channel_;
    Findings* findings_;
    Line partial_;

    std::vector<Line> opening_;
    std::vector<std::string> shape_;  ///< The labels of a line of samples; none until it is learnt.
    std::set<std::vector<std::string>> other_shapes_;
    std::size_t column_ = 0;
    char usual_end_ = 0;

    std::optional<Line> last_;  ///< Of samples.
    double usual_bytes_ = 0;
    bool after_odd_end_ = false;
    std::size_t debris_ = 0;
    std::uint64_t index_ = 0;
};

}  // namespace ecgtester::frames
