#include "instrument/formats/frames/line_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::frames {
namespace {

using Line = LineReader::Line;

constexpr std::size_t longest_line = 512;
/// Lines of numbers from which their shape is learnt, and the fewest that will do when the device falls silent.
constexpr std::ptrdiff_t opening_lines = 24;
constexpr std::ptrdiff_t fewest_opening_lines = 6;
constexpr std::size_t most_lines_kept = 256;
/// The weight of each line in the mean length.
constexpr double length_smoothing = 0.25;
/// Two shorter numbers that have run together cannot be told from one.
constexpr std::size_t shortest_merged_half = 3;

constexpr std::string_view column_separators = " \t,;|";
constexpr std::string_view label_ends = ":=";

bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }
bool is_printable(char c) { return std::isprint(static_cast<unsigned char>(c)) != 0 || c == '\t'; }
bool has_values(const Line& line) { return !line.values.empty(); }
bool names_ecg(const std::string& label) { return label.find("ecg") != label.npos || label.find("ekg") != label.npos; }

std::vector<std::string> words_of(std::string text) {
    std::ranges::replace_if(
        text,
        [](char c) {
            return column_separators.find(c) != std::string_view::npos || label_ends.find(c) != std::string_view::npos;
        },
        ' ');
    std::vector<std::string> words;
    for (std::string_view rest = text, word; !(word = take_word(rest)).empty();) words.push_back(lower_case(word));
    return words;
}

/// Words before a number are its label. Words after the last, such as a unit, are added to the last label.
void parse_columns(Line& line) {
    if (!std::ranges::all_of(line.text, is_printable)) return;
    std::string label;
    for (const std::string& word : words_of(line.text)) {
        if (const auto value = parse_number(word)) {
            line.labels.push_back(std::exchange(label, ""));
            line.values.push_back(*value);
        } else {
            label += (label.empty() ? "" : " ") + word.substr(word.starts_with('>') ? 1 : 0);
        }
    }
    if (!label.empty() && has_values(line)) line.labels.back() += " " + label;
}

std::string letters_of(std::string_view text) {
    std::string letters = lower_case(text);
    std::erase_if(letters, [](char c) { return !is_letter(c); });
    return letters;
}

/// Whether one changed, lost or added character makes one of the other.
bool differ_by_one(std::string_view a, std::string_view b) {
    for (; !a.empty() && !b.empty() && a.front() == b.front(); b.remove_prefix(1)) a.remove_prefix(1);
    for (; !a.empty() && !b.empty() && a.back() == b.back(); b.remove_suffix(1)) a.remove_suffix(1);
    return a.size() <= 1 && b.size() <= 1;
}

/// As a counter or a clock does.
bool only_rises(const std::vector<double>& values) {
    std::size_t rises = 0;
    std::size_t falls = 0;
    for (std::size_t i = 1; i < values.size(); ++i) {
        rises += values[i] > values[i - 1] ? 1U : 0U;
        falls += values[i] < values[i - 1] ? 1U : 0U;
    }
    return falls <= 1 && 3 * rises > values.size();  // it may wrap once, and tick more slowly than the lines come
}

}  // namespace

void LineReader::read(Bytes bytes, double /*seconds*/, Samples& samples) {
    for (const std::uint8_t byte : bytes) {
        ++partial_.bytes;
        if (byte != '\r' && byte != '\n') {
            if (partial_.text.size() < longest_line) partial_.text += static_cast<char>(byte);
        } else if (!trim(partial_.text).empty()) {
            partial_.end = static_cast<char>(byte);
            put(std::exchange(partial_, {}), samples);
        }
    }
}

void LineReader::flush(Samples& samples) {
    if (shape_.empty() && std::ranges::count_if(opening_, has_values) >= fewest_opening_lines) learn(samples);
}

void LineReader::put(Line line, Samples& samples) {
    if (line.text.size() < longest_line) parse_columns(line);
    if (trim(line.text) == "!" && findings_->lead_off++ == 0)
        findings_->notes.emplace_back(
            "the device prints '!', which means that a lead is off; such lines count as lost");
    if (!shape_.empty()) return take(line, samples);
    if (opening_.size() == most_lines_kept) opening_.erase(opening_.begin());
    opening_.push_back(std::move(line));
    if (std::ranges::count_if(opening_, has_values) >= opening_lines) learn(samples);
}

void LineReader::learn(Samples& samples) {
    choose_shape();
    if (shape_.empty()) return;
    choose_column();
    const auto ends_in_return = [](const Line& line) { return has_values(line) && line.end == '\r'; };
    usual_end_ =
        2 * std::ranges::count_if(opening_, ends_in_return) > std::ranges::count_if(opening_, has_values) ? '\r' : '\n';
    if (!first_line_is_whole()) opening_.erase(opening_.begin());
    for (const Line& line : std::exchange(opening_, {})) take(line, samples);
}

/// Of the shapes that recur: that with the label asked for, or with one like "ECG", or else the commonest.
void LineReader::choose_shape() {
    std::map<std::vector<std::string>, std::ptrdiff_t> counts;
    for (const Line& line : opening_) {
        if (has_values(line)) ++counts[line.labels];
    }
    std::erase_if(counts, [](const auto& entry) { return entry.second < fewest_opening_lines / 2; });
    const auto merit = [&](const auto& entry) {
        const auto& [labels, count] = entry;
        const bool asked_for = !channel_.empty() && std::ranges::count(labels, lower_case(channel_)) > 0;
        return std::tuple{asked_for, count >= fewest_opening_lines && std::ranges::any_of(labels, names_ecg), count};
    };
    if (counts.empty()) return;
    shape_ = std::ranges::max_element(counts, {}, merit)->first;
    for (const auto& entry : counts) other_shapes_.insert(entry.first);
    other_shapes_.erase(shape_);
}

/// The labels, or else the words of a heading.
std::vector<std::string> LineReader::column_names() const {
    if (std::ranges::any_of(shape_, [](const std::string& label) { return !label.empty(); })) return shape_;
    const auto first = std::ranges::find(opening_, shape_, &Line::labels);
    if (first == opening_.begin() || has_values(first[-1])) return shape_;
    const std::vector<std::string> heading = words_of(first[-1].text);
    return heading.size() == shape_.size() && std::ranges::all_of(first[-1].text, is_printable) ? heading : shape_;
}

std::vector<double> LineReader::opening_values(std::size_t column) const {
    std::vector<double> values;
    for (const Line& line : opening_) {
        if (line.labels == shape_) values.push_back(line.values[column]);
    }
    return values;
}

void LineReader::choose_column() {
    const std::vector<std::string> names = column_names();
    const auto place = [&](auto found) { return static_cast<std::size_t>(found - names.begin()); };
    if (channel_.empty()) {
        column_ = place(std::ranges::find_if(names, names_ecg));
        for (std::size_t i = 0; i < names.size() && column_ == names.size(); ++i) {
            if (i + 1 == names.size() || !only_rises(opening_values(i))) column_ = i;
        }
    } else {
        column_ = place(std::ranges::find(names, lower_case(channel_)));
        for (std::size_t i = 0; i < names.size(); ++i) {
            if (channel_ == std::to_string(i + 1)) column_ = i;
        }
    }
    const std::string example = std::ranges::find(opening_.rbegin(), opening_.rend(), shape_, &Line::labels)->text;
    if (column_ == names.size())
        throw Error(Fault::not_found, "the device prints lines like '{:.60}', which have no column '{}'", example,
                    channel_);
    if (channel_.empty() && (names.size() > 1 || !other_shapes_.empty())) {
        findings_->notes.push_back(
            fmt::format("taking column {} of lines like '{:.60}'; --channel chooses another", column_ + 1, example));
    }
}

/// The port may have been opened in the middle of it, and "12" is what is left of "512".
bool LineReader::first_line_is_whole() const {
    if (opening_.front().labels != shape_) return false;
    const std::vector<double> values = opening_values(column_);
    const auto [low, high] = std::ranges::minmax(std::span{values}.subspan(1));
    return std::abs(values[0] - values[1]) <= (high - low) / 2;
}

void LineReader::take(const Line& line, Samples& samples) {
    if (line.labels != shape_) {
        if (!last_ || is_remark(line)) return;
        const std::string text = lower_case(trim(line.text));
        if (text == "!" || text == "nan" || text == "inf" || text == "ovf") {
            ++index_;
        } else {
            debris_ += line.bytes;
        }
        return;
    }
    // A line end in the wrong place may have cut a number in two.
    const bool follows_odd_end = std::exchange(after_odd_end_, last_ && line.end != usual_end_);
    if (follows_odd_end || after_odd_end_) {
        debris_ += line.bytes;
        return;
    }
    if (debris_ > 0) {
        index_ += static_cast<std::uint64_t>(std::llround(static_cast<double>(debris_) / usual_bytes_));
        findings_->damaged_bytes += std::exchange(debris_, 0);
        ++findings_->estimated_gaps;
    }
    const std::size_t half = last_ ? last_->text.size() : 0;
    const bool may_be_two = shape_.size() == 1 && half >= shortest_merged_half && line.text.size() + 1 >= 2 * half;
    samples.push_back({index_++, line.values[column_], may_be_two});
    usual_bytes_ += (static_cast<double>(line.bytes) - usual_bytes_) * (last_ ? length_smoothing : 1);
    last_ = line;
}

/// Words that the device meant to print, which stand in no sample's place.
bool LineReader::is_remark(const Line& line) const {
    if (other_shapes_.contains(line.labels)) return true;
    const std::string letters = letters_of(line.text);
    const std::string usual = letters_of(last_.value().text);
    const bool is_no_number = letters == "nan" || letters == "inf" || letters == "ovf";
    const bool is_damaged_sample = differ_by_one(letters, usual) || differ_by_one(letters, usual + usual);
    return std::ranges::all_of(line.text, is_printable) && !is_no_number && !is_damaged_sample;
}

}  // namespace ecgtester::frames
