#include "instrument/log/record_file.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "instrument/log/record_json.hpp"
#include "instrument/stimulus/heart/beat_list.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view beats_opening = "\n \"beats\": [";

/// The beats of the recording in its own seconds, some minutes of them at a time.
class RecordedBeats {
public:
    explicit RecordedBeats(const RunRecord& record)
        : list_(record.timeline),
          end_(record.delay_samples + record.summary.samples),
          batch_(std::uint64_t{600} * record.summary.rate),
          delay_(static_cast<double>(record.delay_samples) / record.summary.rate) {}

    /// Empty at the end.
    std::vector<BeatTime> next() {
        std::vector<BeatTime> beats;
        while (beats.empty() && list_.reached() < end_) {
            beats = list_.until(std::min(list_.reached() + batch_, end_));
            std::erase_if(beats, [&](const BeatTime& beat) { return beat.seconds < delay_; });
        }
        for (BeatTime& beat : beats) beat.seconds = std::round((beat.seconds - delay_) * 1e6) / 1e6;
        return beats;
    }

private:
    BeatList list_;
    std::uint64_t end_;
    std::uint64_t batch_;
    double delay_;
};

std::string text_before_beats(const RunRecord& record) {
    std::string labels;
    RecordedBeats beats{record};
    for (auto batch = beats.next(); !batch.empty(); batch = beats.next()) {
        for (const BeatTime& beat : batch) labels += beat.label;
    }
    Json json = record_to_json(record);
    json["beat_labels"] = std::move(labels);
    std::string text = json.dump(1, ' ', true, Json::error_handler_t::replace);
    text.resize(text.rfind('\n'));  // The closing brace comes after the beats.
    return text.append(",").append(beats_opening);
}

}  // namespace

Pieces record_file(const RunRecord& record) {
    std::string head = text_before_beats(record);
    auto rest = [beats = RecordedBeats{record}, any = false, ended = false]() mutable -> std::string {
        std::string text;
        for (const BeatTime& beat : beats.next())
            text.append(std::exchange(any, true) ? ",\n  " : "\n  ").append(Json(beat.seconds).dump());
        if (!text.empty() || std::exchange(ended, true)) return text;
        return any ? "\n ]\n}\n" : "]\n}\n";
    };
    return headed(std::move(head), std::move(rest));
}

// The parser's own filter could drop the beats, but would take time by the square of the timeline's length.
RunRecord read_record_file(const std::filesystem::path& path) {
    const Pieces next = download_of(path).next;
    std::string text;
    std::size_t opening = std::string::npos;
    for (std::string piece = next(); !piece.empty(); piece = next()) {
        const std::size_t searched = text.size() - std::min(text.size(), beats_opening.size());
        text += piece;
        if (opening == std::string::npos) opening = text.find(beats_opening, searched);
        if (opening == std::string::npos) continue;
        const std::size_t first = opening + beats_opening.size();
        text.erase(first, text.find(']', first) - first);
    }
    return record_from_json(Json::parse(text));
}

}  // namespace ecgtester
