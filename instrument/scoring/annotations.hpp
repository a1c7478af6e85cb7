// The beats that somebody found in a recording: its annotators, a device, or the synthesiser that made them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace ecgtester {

/// The classes N, S, V, F and Q of ANSI/AAMI EC57.
enum class BeatClass { normal, supraventricular, ventricular, fusion, unknown };

constexpr std::size_t beat_class_count = 5;
constexpr std::size_t max_annotated_beats = 5'000'000;

[[nodiscard]] constexpr char letter_of(BeatClass kind) { return "NSVFQ"[static_cast<std::size_t>(kind)]; }

struct AnnotatedBeat {
    double seconds = 0;
    BeatClass kind = BeatClass::normal;
};

struct TimeSpan {
    double from = 0;
    double to = 0;
};

struct Annotations {
    std::vector<AnnotatedBeat> beats{};    ///< In the order of time.
    std::vector<TimeSpan> fibrillation{};  ///< Ventricular flutter too. In order, and the last may have no end.
    bool has_classes = true;
    bool has_origin = true;                  ///< A list of intervals does not say when it began.
    std::optional<double> ticks_a_second{};  ///< Where the times were whole numbers of samples.
    std::string reading{};                   ///< How the file was understood.
    std::vector<std::string> cautions{};

    /// Takes in an annotation by its MIT code. Those that are neither beats nor ends of fibrillation change nothing.
    void add(double seconds, unsigned code);
};

/// The MIT code of a label as PhysioNet prints it, such as 5 for V.
[[nodiscard]] std::optional<unsigned> code_of_label(char label);

/// The mean of the steps between rising times, less the pauses. Nothing unless there is a step.
[[nodiscard]] std::optional<double> typical_step(std::vector<double> steps);
[[nodiscard]] std::optional<double> typical_interval(const std::vector<AnnotatedBeat>& beats);

}  // namespace ecgtester
