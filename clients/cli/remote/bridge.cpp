// ecgtester bridge: feeds the instrument's external input from a device's serial port, until it is interrupted.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <chrono>
#include <thread>

#include "clients/cli/commands.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/bridge_watch.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/shipped.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/frames/channel_decoders.hpp"
#include "instrument/formats/frames/format_file.hpp"
#include "scpi/format.hpp"
#include "transport/tty.hpp"

namespace ecgtester::cli {
namespace {

using transport::Tty;

/// A port that is quiet for this long has no more of the frame under way.
constexpr std::chrono::milliseconds quiet_time{300};
constexpr std::chrono::milliseconds replug_interval{100};
constexpr double push_seconds = 0.02;
/// Longer than the second for which an Arduino collects a command.
constexpr double start_again_seconds = 2;
constexpr double set_rate_again_seconds = 1;
constexpr double logged_status_seconds = 10;

/// Comes due again and again.
struct Interval {
    double seconds;
    double last = 0;

    bool is_due(double now) {
        if (now - last < seconds) return false;
        last = now;
        return true;
    }
};

frames::Format format_for(const Invocation& invocation) {
    const std::optional<std::string>& name = invocation.text("format");
    if (!name)
        throw std::runtime_error("bridge needs --format NAME or --format FILE.json; 'text' is for lines of numbers");
    frames::Format format = frames::load_format(*name, shipped_folder() / "formats");
    format.baud = invocation.whole_number("baud", frames::min_baud, frames::max_baud).value_or(format.baud);
    if (invocation.has("rate"))
        format.sample_rate = invocation.number("rate", frames::min_sample_rate, frames::max_sample_rate);
    if (invocation.has("scale")) format.volts_per_count = invocation.number("scale", 0, frames::max_volts_per_count);
    return format;
}

/// The channels that are carried, with their labels. One that is carried alone has none.
struct Carried {
    std::vector<frames::Decoder::Choices> choices;
    std::vector<std::string> labels;
};

Carried carried_channels(const Invocation& invocation) {
    const bool keep_spikes = invocation.has("keep-spikes");
    const std::optional<std::string>& labels = invocation.text("channels");
    if (!labels) return {{{invocation.text("channel").value_or(""), keep_spikes}}, {}};
    if (invocation.has("channel"))
        throw std::runtime_error("--channel carries one and --channels several; give either");
    Carried carried;
    for (std::size_t number = 1; const std::string_view label : split(*labels, ',')) {
        const std::string channel = std::to_string(number++);
        if (label == "-") continue;
        carried.choices.push_back({channel, keep_spikes});
        carried.labels.push_back(scpi::quote(label));
    }
    if (carried.choices.empty()) throw std::runtime_error("--channels skips every channel; give at least one a label");
    return carried;
}

void send_command(const Tty& port, const std::string& command) {
    port.write(std::vector<std::uint8_t>{command.begin(), command.end()}, quiet_time);
}

/// The instrument's external input, for as long as the bridge runs.
class Input {
public:
    /// `labels` are in quotes.
    Input(const Address& address, const frames::Format& format, std::vector<std::string> labels)
        : instrument_(address),
          format_(&format),
          labels_(std::move(labels)),
          former_scale_(instrument_.ask("INP:SCAL?")) {}

    /// A scale or channels that were left behind would be taken for those of the next device.
    ~Input() {
        try {
            if (!labels_.empty()) instrument_.ask(R"(INP:CHAN "")");
            if (format_->volts_per_count) instrument_.ask("INP:SCAL " + former_scale_);
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the instrument has gone, or is measuring
        }
    }
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;

    void start_stream() {
        if (format_->sample_rate) instrument_.ask(fmt::format("INP:SRAT {}", *format_->sample_rate));
        if (format_->volts_per_count) instrument_.ask(fmt::format("INP:SCAL {}", *format_->volts_per_count));
        instrument_.ask(labels_.empty() ? R"(INP:CHAN "")" : fmt::format("INP:CHAN {}", fmt::join(labels_, ",")));
        instrument_.ask("INP:SOUR EXT");
    }

    [[nodiscard]] std::string description() {
        const double scale = parse_number(instrument_.ask("INP:SCAL?")).value_or(0);
        const std::string_view source = format_->volts_per_count ? "" : ", as INPut:SCALe had it";
        return fmt::format(
            "{}; {}",
            format_->sample_rate ? fmt::format("{:g} Hz", *format_->sample_rate) : "the rate will be measured",
            scale == 0 ? "the scale is unknown" : fmt::format("{:.4g} V a count{}", scale, source));
    }

    /// Returns the rate that the instrument has now, which is its former one if that is close.
    double adopt_rate(double rate) {
        const double present = parse_number(instrument_.ask("INP:SRAT?")).value_or(0);
        if (is_same_rate(rate, present)) return present;
        instrument_.ask(fmt::format("INP:SRAT {}", rate));
        return rate;
    }

    /// One command for each stretch between gaps.
    void push(const frames::ChannelSamples& all) {
        const frames::Samples& samples = all.first;
        const std::size_t channels = std::max<std::size_t>(labels_.size(), 1);
        std::string messages;
        for (std::size_t i = 0; i < samples.size(); ++i) {
            if (i == 0 || samples[i].index != samples[i - 1].index + 1)
                messages += fmt::format("{}INP:DATA {}", i == 0 ? "" : "\n", samples[i].index);
            messages += fmt::format(",{}", fmt::join(std::span{all.values}.subspan(i * channels, channels), ","));
        }
        if (!messages.empty()) instrument_.ask(messages);
    }

private:
    Instrument instrument_;
    const frames::Format* format_;
    std::vector<std::string> labels_;
    std::string former_scale_;
};

/// One stream, from the opening of the port until it goes or the user interrupts.
class Stream {
public:
    Stream(const frames::Format& format, const std::vector<frames::Decoder::Choices>& choices)
        : format_(&format),
          decoder_(format, choices),
          watch_(format, decoder_.first()),
          rate_is_set_(format.sample_rate) {}

    void carry(const Tty& port, Input& input) {
        opened_ = port.now();
        try {
            send_command(port, format_->start);
            while (!interrupted()) step(port, input);
            send_command(port, format_->stop);
        } catch (const transport::LinkError&) {
            tell(fmt::format("{} has gone; waiting for it to be plugged in again", port.name()));
        }
        take(0, decoder_.finish());
        input.push(pending_);
        for (const std::string& news : watch_.news(now_)) tell(news);
        line_.clear();
        fmt::print("{}\n", watch_.status());
        std::ignore = std::fflush(stdout);
    }

private:
    void step(const Tty& port, Input& input) {
        const frames::Bytes bytes = port.read(buffer_, quiet_time);
        now_ = std::chrono::duration<double>{port.now() - opened_}.count();
        take(bytes.size(), decoder_.decode(bytes, now_));
        if (!pushes_.is_due(now_)) return;
        input.push(std::exchange(pending_, {}));
        if (watch_.is_silent(now_) && starts_.is_due(now_)) send_command(port, format_->start);
        if (!rate_is_set_) set_rate(input);
        for (const std::string& news : watch_.news(now_)) tell(news);
        if (line_.on_terminal()) {
            line_.show(watch_.status());
        } else if (logged_statuses_.is_due(now_)) {
            tell(watch_.status());
        }
    }

    void take(std::size_t bytes, const frames::ChannelSamples& samples) {
        watch_.count(bytes, samples.first, now_);
        pending_.append(samples);
    }

    /// The instrument may refuse it during a run.
    void set_rate(Input& input) {
        const std::optional<double> rate = watch_.apparent_rate();
        if (!rate || !rate_settings_.is_due(now_)) return;
        try {
            tell(fmt::format("taking {:g} Hz as the device's nominal rate; --rate gives another",
                             input.adopt_rate(*rate)));
            rate_is_set_ = true;
        } catch (const Refused& refusal) {
            if (!std::exchange(rate_was_refused_, true))
                tell(fmt::format("the device sends {:g} samples a second, but the instrument says {}", *rate,
                                 refusal.what()));
        }
    }

    void tell(const std::string& news) {
        line_.clear();
        fmt::print(stderr, "ecgtester: {}\n", terminal_text(news));
    }

    const frames::Format* format_;
    frames::ChannelDecoders decoder_;
    StreamWatch watch_;
    ProgressBar line_;
    std::array<std::uint8_t, 4096> buffer_{};
    frames::ChannelSamples pending_;
    std::chrono::steady_clock::time_point opened_;
    double now_ = 0;
    Interval pushes_{push_seconds};
    Interval starts_{start_again_seconds};
    Interval rate_settings_{set_rate_again_seconds};
    Interval logged_statuses_{logged_status_seconds};
    bool rate_is_set_;
    bool rate_was_refused_ = false;
};

Tty open_port(const std::string& path, const frames::Format& format) {
    Tty port{path};
    port.make_raw(format.baud);
    return port;
}

/// Nothing if the user interrupts first. A port that has just appeared may not be ours to open yet.
std::optional<Tty> await_port(const std::string& path, const frames::Format& format) {
    for (; !interrupted(); std::this_thread::sleep_for(replug_interval)) {
        try {
            return open_port(path, format);
        } catch (const transport::LinkError&) {
            continue;
        }
    }
    return std::nullopt;
}

}  // namespace

Exit bridge(const Invocation& invocation) {
    const std::string& path = invocation.arguments.at(0);
    const frames::Format format = format_for(invocation);
    const auto [choices, labels] = carried_channels(invocation);
    std::optional<Stream> stream{std::in_place, format, choices};
    Input input{invocation.address, format, labels};
    std::optional<Tty> port = open_port(path, format);

    catch_interrupt();
    while (port) {
        input.start_stream();
        fmt::print(stderr, "ecgtester: reading {} as {} at {} baud: {}. Ctrl-C ends it\n", path, format.name,
                   format.baud, input.description());
        stream->carry(*port, input);
        port.reset();
        if (auto again = await_port(path, format)) port.emplace(std::move(*again));
        stream.emplace(format, choices);
    }
    return Exit::done;
}

}  // namespace ecgtester::cli
