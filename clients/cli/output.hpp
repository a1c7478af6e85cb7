// Where a command's result goes: into the file that -o names, and to standard output for `-o -` and --json.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "clients/cli/invocation.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::cli {

/// The formats in which a command can save its result. A format's name is its file extension, such as "csv".
struct OutputFormats {
    std::string_view names;                ///< With spaces between them.
    std::string_view for_other_extension;  ///< If this is empty, a file with another extension is refused.
    std::string_view for_standard_output;
};

inline constexpr OutputFormats run_formats{"wav csv edf json html", "wav", "wav"};
inline constexpr OutputFormats report_formats{"html json xml", "html", "json"};

/// A command makes one before it prints anything or starts its work. If the result is to go to standard output,
/// everything else that the program prints goes to standard error from then on.
class Output {
public:
    /// Gives the result to the sink, in that format.
    using Writer = std::function<void(const std::string& format, const Instrument::Sink& sink)>;

    /// Throws if the flags contradict each other, or if the file cannot be written.
    Output(const Invocation& invocation, const OutputFormats& formats);

    /// Whether -o or --json was given.
    [[nodiscard]] bool is_wanted() const { return file_ || standard_output_; }
    /// Where -o sends the result, for a message. Empty without -o.
    [[nodiscard]] const std::string& destination() const { return destination_; }

    /// Calls `write` for each place that wants the result. An older file is replaced only by a complete new one.
    void deliver(const Writer& write) const;
    /// The same for the file alone, which there must be.
    void save(const Writer& write) const;
    /// The format of the file, if there is one and it has not been saved yet.
    [[nodiscard]] std::optional<std::string> unsaved_format() const {
        return file_ && !is_saved_ ? std::optional{file_format_} : std::nullopt;
    }
    /// As deliver(), for the run with this id in the instrument's log.
    void deliver_run(Instrument& instrument, const std::string& id) const;

private:
    void open_file(const std::string& path, const std::string& format);
    void claim_standard_output(const std::string& format);

    std::string destination_;
    std::optional<std::string> file_;
    std::string file_format_;
    mutable bool is_saved_ = false;
    std::optional<transport::Descriptor> in_place_;  ///< A device, a pipe or a link, which a rename would destroy.
    std::optional<transport::Descriptor> standard_output_;
    std::string standard_output_format_;
};

}  // namespace ecgtester::cli
