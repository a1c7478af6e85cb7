// What a suite found, or what a single run shows, apart from how it is written out.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "instrument/analysis/model/finding.hpp"
#include "instrument/analysis/transfer.hpp"
#include "instrument/circuit/analyser.hpp"
#include "instrument/log/record.hpp"
#include "instrument/reports/digits.hpp"
#include "instrument/reports/traceability.hpp"

namespace ecgtester {

/// What a value is held against.
struct Criterion {
    std::string name;
    std::string unit{};
    std::optional<double> min{};
    std::optional<double> max{};
    std::string source{};
    bool confirmed = false;  ///< Whether the limit and the method were seen in that source, and not only recalled.
    std::string method{};
    std::string reason{};    ///< For a limit that has no source.
    std::string stimulus{};  ///< What the test plays, in words.
    /// It grades what this instrument's beat detector makes of the output, and not the device's own detector.
    bool own_detector = false;
    bool analysed = false;  ///< The circuit simulator's own analyses give its value, and no run is played.
    /// Where a standard offers several routes through one clause: that clause, and the route that this test is part of.
    std::string any_of{};
    std::string route{};
    std::string only_if{};  ///< The maker's claim without which the test does not apply.
    /// For a device with several leads: the label of the channel that the test reads, and the electrode that it drives
    /// if each is tested in turn. Its name then ends in lead_suffix().
    std::string channel{};
    std::string electrode{};

    /// " (II)" or " (II from LL)". Empty without a channel.
    [[nodiscard]] std::string lead_suffix() const;
    /// How far a value is inside its nearer limit; negative outside.
    [[nodiscard]] double margin(double value) const;
};

/// What 1 % more of a part does to a reading: in its own unit if that is dB, % or degrees, and otherwise in percent.
struct Sensitivity {
    std::string part;
    double per_percent = 0;
};

struct Row {
    /// A test is not needed if it did not pass, but another route did or it applies only to some devices.
    enum class Outcome { pass, fail, not_run, not_needed, ungraded };

    Criterion criterion;
    Outcome outcome = Outcome::not_run;
    std::optional<Reading> reading{};
    std::string note{};
    std::vector<RunId> runs{};
    bool marginal = false;             ///< A limit lies within the reading's uncertainty.
    std::vector<Sensitivity> parts{};  ///< Those of a netlist that matter most to it.

    [[nodiscard]] std::optional<double> margin() const;
    /// After any that it has. An empty one adds nothing.
    void add_note(std::string_view more);
};

/// Lines against frequency.
struct Plot {
    struct Line {
        std::string label;
        std::vector<std::pair<double, double>> points{};
    };

    std::string title;
    std::string unit;
    std::vector<Line> lines{};
};

struct Trace {
    struct Mark {
        double from = 0;
        double to = 0;  ///< The same, for a moment.
        std::string text;
    };

    std::string title;
    bool on_paper = false;  ///< In millivolts at the input. Otherwise it is in volts at the output.
    double from = 0;
    double to = 0;
    std::vector<std::pair<float, float>> columns{};  ///< The lowest and highest value of each equal slice of time.
    std::vector<Mark> marks{};
    /// A device's own samples, by time, to draw over the columns. Both are then in millivolts at the input.
    std::vector<std::pair<float, float>> samples{};
    std::string unit = "V";  ///< Of a trace that is not on paper.
};

/// A short strip of each lead on ECG paper. Each trace's title is its channel's label.
struct LeadSheet {
    std::string caption;
    double millimetres_a_millivolt = 10;
    std::vector<Trace> traces{};  ///< Their samples are the device's, and their columns what it should show.
};

enum class Verdict { pass, fail, incomplete };

/// A suite is stopped by ABORt or a fault of the board or the disk, and interrupted if the daemon dies.
enum class Ending { complete, stopped, interrupted };

using ReportId = std::uint64_t;

/// The device's own export, of which a report was made.
struct GradedFile {
    std::string name;
    std::string sha256;
    std::string description;
    double nominal_rate = 0;
    std::optional<double> volts_per_count{};  ///< What one of the file's units truly is.
};

struct Report {
    std::string title;
    std::string description{};
    ReportId id = 0;             ///< A run's report has none.
    std::string suite_sha256{};  ///< Of the suite's file.
    std::string unit{};          ///< The serial number of the device under test.
    std::string operator_name{};
    Traceability traceability{};
    std::string label{};
    std::string started{};
    std::string software{};
    BoardNote board{};
    Calibration calibration{};
    std::vector<RunId> runs{};
    std::vector<Row> rows{};
    std::vector<std::string> left_out{};  ///< The clauses of its standard that the suite does not test.
    std::optional<double> nominal_gain{};
    double seconds = 0;       ///< Played so far, which on a physical board is time waited.
    double seconds_left = 0;  ///< An estimate of what is still to be played.
    int percent = 0;          ///< How far the suite has come. It never falls, and is 100 only at the end.
    std::size_t rows_done = 0;
    bool digital = false;  ///< Its values are from a device's own samples.
    bool from_loop = false;
    bool graded = true;
    bool finished = false;
    Ending ending = Ending::complete;
    std::string stop_reason{};
    std::vector<Finding> findings{};
    std::vector<Transfer> response{};
    std::string response_note{};  ///< Why the device allowed no plot of it.
    std::vector<Plot> plots{};
    std::vector<Trace> traces{};
    LeadSheet sheet{};
    leads::WiringPtr wiring{};
    std::vector<std::string> channels{};   ///< The labels of those that are graded under that.
    std::vector<circuit::Stage> stages{};  ///< Of a simulated netlist, as are the parts.
    std::vector<circuit::PartValue> parts{};
    std::optional<GradedFile> file{};
    std::vector<SourceFile> inputs{};  ///< The suite's file first. The simulated device's files are in `board`.
    std::string suite_file{};          ///< Its bytes, which the log keeps beside the report.

    [[nodiscard]] std::size_t count(Row::Outcome outcome) const;
    /// A suite that did not come to its end never passes.
    [[nodiscard]] Verdict verdict() const;
    [[nodiscard]] std::size_t marginal_rows() const;
    /// No run is played for any row, so the board and its calibration have no part in it.
    [[nodiscard]] bool is_all_analysed() const;
};

/// Once all the rows are graded, takes those that the verdict does not depend on out of it.
void settle_alternatives(std::vector<Row>& rows);

// The words that every format uses.

[[nodiscard]] std::string_view name_of(Verdict verdict);
[[nodiscard]] std::string_view name_of(Row::Outcome outcome);
[[nodiscard]] std::string_view name_of(Ending ending);
/// PASS (marginal)
[[nodiscard]] std::string result_text(Row::Outcome outcome, bool marginal);
/// Whether its value stands for one of two words, such as upright and inverted.
[[nodiscard]] bool is_told_in_words(const Criterion& criterion);
[[nodiscard]] std::string value_text(const Reading& reading, const Criterion& criterion);
[[nodiscard]] std::string value_text(const Row& row);
[[nodiscard]] std::string margin_text(const Row& row);
[[nodiscard]] std::string limit_text(const Criterion& criterion);
[[nodiscard]] std::string board_text(const Report& report);
/// The notes from loading a simulated device's netlist, if any.
[[nodiscard]] std::string netlist_text(const Report& report);
/// The name of the simulated device. Empty if the report is not of one, or does not know which.
[[nodiscard]] std::string device_name(const Report& report);
/// A hash of the files that it was read from. Empty if they are not known.
[[nodiscard]] std::string device_identity(const Report& report);
/// By how many days the calibration was out of date when the suite started. Zero if it was not.
[[nodiscard]] int days_overdue(const Report& report);
[[nodiscard]] std::string calibration_text(const Report& report);
/// Its date and what it only assumed, or else how it differs from the defaults.
[[nodiscard]] std::string calibration_text(const Calibration& calibration);
/// How to read the values: what follows the plus-minus sign, and the load on the device.
[[nodiscard]] std::string conditions_text(const Report& report);
/// 3-7, 9
[[nodiscard]] std::string ids_text(const std::vector<RunId>& ids);
/// Safe as text and as an attribute's value, in HTML and in XML.
[[nodiscard]] std::string escaped(std::string_view text);

constexpr std::string_view report_disclaimer =
    "A pre-check by an instrument that is not certified. It is no evidence of conformity with any standard.";
constexpr std::string_view own_detector_notice = "Grades this instrument's beat detector, not the device's";

[[nodiscard]] std::string findings_as_json(const std::vector<Finding>& findings);
[[nodiscard]] std::string report_as_json(const Report& report);
/// All but its traces. Throws std::exception.
[[nodiscard]] Report report_from_json(std::string_view text);
[[nodiscard]] std::string report_as_junit(const Report& report);
[[nodiscard]] std::string report_as_html(const Report& report);

}  // namespace ecgtester
