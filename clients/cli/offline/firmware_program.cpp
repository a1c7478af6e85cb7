#include "clients/cli/offline/firmware_program.hpp"

#include <fmt/format.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "clients/cli/terminal_text.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

constexpr double most_shortfall_seconds = 2;
/// Over eighteen time constants of a high-pass of 0.05 Hz, which bring an offset of 300 mV down to nanovolts.
constexpr double resting_seconds = 60;

/// Reads what the program prints.
class FirmwareLines {
public:
    explicit FirmwareLines(const FirmwareInput& input) : input_(input) {}

    void take(std::string_view line) {
        // A count, a beat and a rate for each sample are the most that can mean anything.
        if (++lines_ > 3 * input_.counts.size() + 1)
            throw Misbehaviour(fmt::format("floods: it printed {} lines for {} samples", lines_, input_.counts.size()));
        std::string_view rest = trim(line, " \t\r");
        if (rest.empty()) return;
        const std::string_view word = take_word(rest);
        rest = trim(rest);
        const std::optional<double> number = parse_number(rest.empty() ? word : rest);
        if (word == "beat" && (number || rest.empty())) return add_beat(number);
        if (word == "rate" && number) return add_rate(*number);
        constexpr double largest_count = 1e30;
        if (!number || !rest.empty() || std::abs(*number) > largest_count)
            throw Misbehaviour(
                fmt::format("printed a line, number {}, that is not a number, \"beat [INDEX]\" or \"rate BPM\": "
                            "\"{:.80}\". Other text belongs on standard error",
                            lines_, terminal_text(to_utf8(std::string{line}))));
        if (output_.counts.size() == input_.counts.size())
            throw Misbehaviour(
                fmt::format("floods: it printed more samples than the {} that it got", input_.counts.size()));
        output_.counts.push_back(*number);
    }

    void finish() {
        const auto shortfall = static_cast<double>(input_.counts.size() - output_.counts.size());
        const bool is_detector = output_.counts.empty() && !input_.needs_samples;
        if (!is_detector && shortfall > most_shortfall_seconds * input_.converter.rate)
            throw Misbehaviour(fmt::format("printed {} samples for the {} that it got, and must print one for each",
                                           output_.counts.size(), input_.counts.size()));
        const bool shows_a_rate =
            std::ranges::any_of(output_.meter.rates, [](const auto& rate) { return rate.beats_per_minute > 0; });
        if (is_detector && (has_untimed_beat_ || (shows_a_rate && output_.meter.beats.empty())))
            throw Misbehaviour(
                "printed no samples, so its beats and rates have no time. Print a line for each sample, or \"beat "
                "INDEX\"");
        std::ranges::sort(output_.meter.beats);
    }

    [[nodiscard]] FirmwareOutput release() { return std::move(output_); }

private:
    /// The latest sample that the program is known to have read.
    [[nodiscard]] double now() const { return std::max(static_cast<double>(output_.counts.size()) - 1, latest_beat_); }

    void add_beat(std::optional<double> index) {
        // A detector that takes its own delay off may place its first beat a little before the start.
        if (index && !(*index > -input_.converter.rate && *index < static_cast<double>(input_.counts.size())))
            throw Misbehaviour(
                fmt::format("printed a beat at sample {:g}, and it got {} samples. An index counts them from 0", *index,
                            input_.counts.size()));
        has_untimed_beat_ = has_untimed_beat_ || !index;
        output_.meter.beats.push_back(index.value_or(now()));
        latest_beat_ = std::max(latest_beat_, output_.meter.beats.back());
    }

    void add_rate(double beats_per_minute) {
        if (beats_per_minute < 0)
            throw Misbehaviour(fmt::format("printed a rate of {:g} bpm. Print \"rate 0\" for none", beats_per_minute));
        output_.meter.rates.push_back({now(), beats_per_minute});
    }

    const FirmwareInput& input_;
    FirmwareOutput output_;
    std::size_t lines_ = 0;
    double latest_beat_ = 0;
    bool has_untimed_beat_ = false;
};

std::pair<transport::Descriptor, transport::Descriptor> connected_sockets() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw_storage_error({errno, std::generic_category()}, "make", "a socket");
    return {transport::Descriptor{ends[0]}, transport::Descriptor{ends[1]}};
}

}  // namespace

FirmwareProgram::FirmwareProgram(const Invocation& invocation) {
    constexpr double usual_patience = 10;
    program_ = {invocation.text("firmware").value_or(""),
                invocation.number("firmware-timeout", 0.1, 1e6).value_or(usual_patience)};
    if (trim(program_.command).empty()) throw std::runtime_error("--firmware takes a command, such as ./my-filter");
}

FirmwareOutput FirmwareProgram::run(const FirmwareInput& input) const {
    std::string text;
    for (const double count : input.counts) (text += fmt::format_int{std::llround(count)}.c_str()) += '\n';
    UserProgram program = program_;
    program.variables = {fmt::format("ECGTESTER_RATE={}", input.converter.rate),
                         fmt::format("ECGTESTER_SCALE={}", input.converter.scale)};
    FirmwareLines lines{input};
    program.run(
        text, [&](std::string_view line) { lines.take(line); }, [&] { lines.finish(); });
    return lines.release();
}

// Samples that are missing may be the first or the last. Counted from the end, the output is at worst late.
FirmwareOutput FirmwareProgram::run_from_rest(const FirmwareInput& input) const {
    const auto resting = static_cast<std::size_t>(input.converter.samples_in(resting_seconds));
    FirmwareInput longer = input;
    longer.counts.insert(longer.counts.begin(), resting, input.counts.at(0));
    FirmwareOutput output = run(longer);
    const std::size_t kept = std::min(output.counts.size(), input.counts.size());
    output.counts.erase(output.counts.begin(), output.counts.end() - static_cast<std::ptrdiff_t>(kept));
    output.meter = output.meter.placed([&](double index) { return index - static_cast<double>(resting); });
    return output;
}

FirmwareService::FirmwareService(FirmwareProgram program)
    : program_(std::move(program)), ends_(connected_sockets()), served_(std::async(std::launch::async, [this] {
          serve_firmware(ends_.first.get(),
                         [this](const FirmwareInput& input) { return program_.run_from_rest(input); });
      })) {}

FirmwareService::~FirmwareService() { ::shutdown(ends_.first.get(), SHUT_RDWR); }

void FirmwareService::finish() {
    ::shutdown(ends_.first.get(), SHUT_RDWR);
    served_.get();
}

}  // namespace ecgtester::cli
