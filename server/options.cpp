#include "server/options.hpp"

#include <algorithm>
#include <array>
#include <boost/program_options.hpp>
#include <cmath>
#include <cstdlib>
#include <sstream>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/password_hash.hpp"
#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "scpi/format.hpp"
#include "server/simulation/simulation.hpp"

namespace ecgtester {
namespace {

namespace po = boost::program_options;

const char* const capacitor_key = "calibration.capacitor";
const char* const date_key = "calibration.date";
const char* const valid_days_key = "calibration.valid_days";
const char* const not_measured_key = "calibration.not-measured";

[[noreturn]] void refuse(std::string_view key, std::string_view wanted, std::string_view got) {
    throw Error(Fault::out_of_range, "{} takes {}, got '{}'", key, wanted, got);
}

po::typed_value<std::string>* text(const char* name) { return po::value<std::string>()->value_name(name); }

po::options_description shared_options() {
    po::options_description options{"Flags, which are also the keys of the configuration file", 100};
    auto add = options.add_options();
    add("board", text("BOARD")->default_value("sim"), "sim, auto for a Due on USB, or the path of a serial port");
    add("analog", text("NAME")->default_value("stock"), "the analog board: stock, bare, or in the simulator reference");
    add("data-dir", text("DIR"), "runs, files and saved states (default: $XDG_DATA_HOME/ecgtester)");
    add("keep-days", text("N")->default_value("0"), "remove runs that are older, but never a report; 0 keeps them");
    add("keep-bytes", text("N")->default_value("0"),
        "remove the oldest runs beyond this size, such as 20G; 0 keeps them");
    add("warn-bytes", text("N"), "warn with less free on the disk (default: a tenth of it, and at most 1G)");
    add("listen", text("ADDR")->default_value("127.0.0.1"), "the address to listen on");
    add("allow", po::value<std::vector<std::string>>()->value_name("CIDR"),
        "serve only these networks; may be repeated");
    add("observe", po::value<std::vector<std::string>>()->value_name("CIDR"),
        "let these networks read, but change nothing; may be repeated");
    add("password-hash", text("HASH"),
        "from 'ecgtester hash-password'; deleting, calibrating and replacing a suite then need the password");
    add("port", text("PORT")->default_value("5025"), "the raw SCPI socket: a number, 0 for any free port, or off");
    add("telnet-port", text("PORT")->default_value("5024"),
        "SCPI with a prompt; after --port 0, these three default to 0");
    add("hislip-port", text("PORT")->default_value("4880"), "HiSLIP");
    add("http-port", text("PORT")->default_value("8080"), "the web front panel");
    add("http-host", po::value<std::vector<std::string>>()->value_name("NAME"),
        "a further host name of the panel; may be repeated");
    add("vxi11", po::bool_switch(), "serve VXI-11, which needs port 111 or a running rpcbind");
    add("vxi11-port", text("PORT")->default_value("0"), "its own port, to fix it for a firewall");
    add("sim-speed", text("N|max")->default_value("1"), "how many times faster than real time simulated runs play");
    add("sim-parts", text("FILE"), "build the simulated board from this calibration, and not from the daemon's own");
    add("log-level", text("LEVEL")->default_value("info"), "trace, debug, info, warn, error or off");
    return options;
}

po::options_description file_options() {
    po::options_description options = shared_options();
    for (const auto& figure : Calibration::figures()) {
        options.add_options()(fmt::format("calibration.{}", figure.name).c_str(), text(""));
    }
    options.add_options()(date_key, text(""))(valid_days_key, text(""))(not_measured_key, text(""));
    options.add_options()(capacitor_key, po::value<std::vector<std::string>>());
    return options;
}

/// The key that `typed` means: letter case, '-' against '_', and the [calibration] heading make no difference.
std::string known_key(const po::options_description& options, const std::string& typed) {
    const auto plain = [](std::string_view key) {
        std::string name = lower_case(key);
        std::ranges::replace(name, '_', '-');
        return name;
    };
    for (const auto& option : options.options()) {
        const std::string key = plain(option->long_name());
        if (key == plain(typed) || key == "calibration." + plain(typed)) return option->long_name();
    }
    throw Error(Fault::bad_format, "'{}' is not a key; see ecgtester.conf in {}", typed, shipped_folder().string());
}

std::optional<std::string> value_among(const std::vector<po::option>& keys, std::string_view name) {
    const auto found = std::ranges::find_if(keys, [&](const po::option& key) {
        return key.string_key == name || key.string_key == fmt::format("calibration.{}", name);
    });
    return found == keys.end() ? std::nullopt : std::optional{found->value.at(0)};
}

struct ConfigurationFile {
    std::string path;
    std::optional<std::string> calibrated_board;

    /// Another board's figures would scale every reading wrongly.
    void check_suits(const std::string& analog) const {
        if (calibrated_board.value_or(analog) == analog) return;
        throw Error(Fault::conflict,
                    "{} has the calibration of a {} board, and analog is {}; give that board a file of its own", path,
                    *calibrated_board, analog);
    }
};

ConfigurationFile read_configuration(const std::string& path, po::variables_map& values) {
    constexpr std::uint64_t max_size = 1 << 20;
    try {
        const std::string contents = clean_text(read_file(path, max_size));
        std::stringstream statements;
        for (Lines lines{contents}; const auto line = lines.next();) {
            if (!line->starts_with(';')) statements << *line << '\n';
        }
        const po::options_description options = file_options();
        po::parsed_options parsed = po::parse_config_file(statements, options, /*allow_unregistered=*/true);
        for (po::option& option : parsed.options) {
            option.string_key = known_key(options, option.string_key);
            option.unregistered = false;
            std::string& value = option.value.at(0);
            if (value.size() >= 2 && value.starts_with('"') && value.ends_with('"'))
                value = value.substr(1, value.size() - 2);
        }
        po::store(parsed, values);
        return {path, calibrated_board([&](std::string_view key) { return value_among(parsed.options, key); })};
    } catch (const std::exception& error) {
        throw Error(Fault::bad_format, "{}: {}", path, error.what());
    }
}

Calibration::CapacitorPoint capacitor_point(const std::string& line) {
    std::vector<double> numbers;
    std::istringstream words{line};
    for (std::string word; words >> word;) numbers.push_back(parse_number(word).value_or(NAN));
    if (numbers.size() != 3 || std::isnan(numbers[0] + numbers[1] + numbers[2])) {
        refuse(capacitor_key, "volts, farads and ohms, such as 1.5 46.089e-9 305e3", line);
    }
    return {numbers[0], numbers[1], numbers[2]};
}

std::vector<std::string> figure_names(std::string line) {
    std::ranges::replace(line, ',', ' ');
    std::vector<std::string> names;
    std::istringstream words{lower_case(line)};
    for (std::string word; words >> word;) {
        if (word != "none") names.push_back(word);
    }
    return names;
}

int valid_days_from(const std::string& typed) {
    const double days = parse_number(typed).value_or(-1);
    if (days < 0 || days > 36500 || days != std::floor(days))
        refuse(valid_days_key, "a whole number of days up to 36500, or 0 for no limit", typed);
    return static_cast<int>(days);
}

Calibration calibration_from(const po::variables_map& values, Calibration calibration) {
    if (values.contains(date_key)) calibration.date = values[date_key].as<std::string>();
    if (values.contains(valid_days_key))
        calibration.valid_days = valid_days_from(values[valid_days_key].as<std::string>());
    if (values.contains(not_measured_key))
        calibration.not_measured = figure_names(values[not_measured_key].as<std::string>());
    for (const auto& figure : Calibration::figures()) {
        const std::string key = fmt::format("calibration.{}", figure.name);
        if (!values.contains(key)) continue;
        const auto& typed = values[key].as<std::string>();
        const auto number = parse_number(typed);
        if (!number) refuse(key, "a number with a decimal point and no unit", typed);
        calibration.*figure.member = *number;
    }
    if (values.contains(capacitor_key)) {
        calibration.capacitor_table.clear();
        for (const std::string& line : values[capacitor_key].as<std::vector<std::string>>()) {
            calibration.capacitor_table.push_back(capacitor_point(line));
        }
    }
    calibration.check();
    return calibration;
}

// The reference board is exact, so beside it a file's calibration is another board's.
void read_boards(const po::variables_map& values, const ConfigurationFile& file, Options& options) {
    const bool simulated = values["board"].as<std::string>() == "sim";
    const std::string analog = lower_case(values["analog"].as<std::string>());
    const bool reference = analog == reference_board;
    if (reference && !simulated)
        throw Error(Fault::conflict, "the reference board exists only in the simulator; give --board sim");
    const std::string calibrated = reference ? file.calibrated_board.value_or(BoardDesign{}.name) : analog;
    const bool built_apart = values.contains("sim-parts");
    if (built_apart && (reference || !simulated))
        throw Error(Fault::conflict, "sim-parts is for --board sim, and not for the reference board");
    options.configured =
        calibration_from(values, simulated && !built_apart ? simulator_defaults(calibrated) : analog_board(calibrated));
    file.check_suits(calibrated);
    options.sim_parts = options.calibration = reference ? analog_board(analog) : options.configured;
    if (built_apart) options.sim_parts = read_calibration(values["sim-parts"].as<std::string>(), analog);
}

std::optional<std::uint16_t> port_from(std::string_view key, const std::string& typed) {
    if (lower_case(typed) == "off") return std::nullopt;
    const double number = parse_number(typed).value_or(-1);
    if (number < 0 || number > 65535 || number != std::floor(number)) refuse(key, "0 to 65535 or off", typed);
    return static_cast<std::uint16_t>(number);
}

void read_ports(const po::variables_map& values, Options& options) {
    const auto given = [&](const char* key) { return PortOption{port_from(key, values[key].as<std::string>())}; };
    options.scpi = given("port");
    for (const auto& [key, port] :
         {std::pair{"telnet-port", &options.telnet}, {"hislip-port", &options.hislip}, {"http-port", &options.http}}) {
        *port = given(key);
        port->required = !values[key].defaulted();
        if (!port->required && options.scpi.number == 0) port->number = 0;
    }
    const PortOption vxi11 = given("vxi11-port");
    if (values["vxi11"].as<bool>()) options.vxi11 = vxi11;
}

std::uint64_t bytes_from(std::string_view key, const std::string& typed) {
    constexpr std::string_view prefixes = "kmgt";
    std::string digits = lower_case(typed);
    if (digits.ends_with('b')) digits.pop_back();
    const std::size_t prefix = digits.empty() ? std::string_view::npos : prefixes.find(digits.back());
    if (prefix != std::string_view::npos) digits.pop_back();
    const double bytes = parse_number(trim(digits)).value_or(-1) *
                         (prefix == std::string_view::npos ? 1 : std::pow(1000.0, static_cast<double>(prefix + 1)));
    if (bytes < 0 || (bytes > 0 && bytes < 1) || bytes > 1e18)
        refuse(key, "a number of bytes, such as 500M or 20G", typed);
    return static_cast<std::uint64_t>(std::llround(bytes));
}

void read_housekeeping(const po::variables_map& values, Options& options) {
    const auto& days = values["keep-days"].as<std::string>();
    options.keep = {parse_number(days).value_or(-1), bytes_from("keep-bytes", values["keep-bytes"].as<std::string>())};
    if (options.keep.days < 0) refuse("keep-days", "a number of days, or 0 to keep every run", days);
    if (values.contains("warn-bytes"))
        options.warn_bytes = bytes_from("warn-bytes", values["warn-bytes"].as<std::string>());
}

// A value that is no hash may be the password itself, so the error does not repeat it.
void read_access(const po::variables_map& values, Options& options) {
    if (values.contains("allow")) options.allow = values["allow"].as<std::vector<std::string>>();
    if (values.contains("observe")) options.observe = values["observe"].as<std::vector<std::string>>();
    if (!values.contains("password-hash")) return;
    const auto& hash = values["password-hash"].as<std::string>();
    if (!is_password_hash(hash)) {
        throw Error(Fault::bad_format,
                    "password-hash takes a whole hash that starts with $y$, $6$, $5$ or $2b$, and not the password; "
                    "'ecgtester hash-password' makes one");
    }
    options.password_hash = hash;
}

double speed_from(const std::string& typed) {
    if (lower_case(typed) == "max") return scpi::infinity;
    const double speed = parse_number(typed).value_or(0);
    if (speed < Simulation::min_speed)
        refuse("sim-speed", fmt::format("max or a number from {}", Simulation::min_speed), typed);
    return std::min(speed, scpi::infinity);
}

std::string log_level_from(const std::string& typed) {
    constexpr std::array levels{"trace", "debug", "info", "warn", "warning", "error", "off"};
    std::string level = lower_case(typed);
    if (std::ranges::find(levels, level) == levels.end())
        refuse("log-level", "trace, debug, info, warn, error or off", typed);
    return level;
}

std::filesystem::path default_data_dir() {
    for (const auto& [variable, below] :
         {std::pair{"XDG_DATA_HOME", "ecgtester"}, {"HOME", ".local/share/ecgtester"}}) {
        const char* folder = std::getenv(variable);
        if (folder != nullptr && folder[0] == '/') return std::filesystem::path{folder} / below;
    }
    throw Error(Fault::not_found, "neither XDG_DATA_HOME nor HOME is set; give --data-dir");
}

}  // namespace

Options parse_options(int argc, const char* const* argv) {
    po::options_description flags{
        "Usage: ecgtesterd [flags]\nThe ecgtester daemon: SCPI over TCP to a board that tests ECG front ends", 100};
    auto add = flags.add_options();
    add("help,h", "print this text");
    add("version", "print the version");
    add("print-reference", "print the command reference as Markdown");
    add("print-commands", "print the command table as tab-separated text, for programs");
    add("config", text("FILE"), "read the keys below, and the board's calibration, from a file");
    add("parent-firmware", text("NAME"), "for 'ecgtester grade', which serves a firmware's output on standard input");
    flags.add(shared_options());

    po::variables_map values;
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    po::store(po::command_line_parser{argc, argv}.options(flags).positional({}).style(style).run(), values);
    const auto value = [&](const char* key) { return values[key].as<std::string>(); };

    Options options;
    if (values.contains("help")) options.notice = (std::ostringstream{} << flags).str();
    if (values.contains("version")) options.notice = "ecgtesterd " ECGTESTER_VERSION "\n";
    if (options.notice) return options;
    read_boards(values, values.contains("config") ? read_configuration(value("config"), values) : ConfigurationFile{},
                options);
    options.print_reference = values.contains("print-reference");
    options.print_commands = values.contains("print-commands");
    if (options.print_reference || options.print_commands) return options;

    options.board = value("board");
    if (options.board != "sim" && options.board != "auto" && options.board.find('/') == std::string::npos &&
        !std::filesystem::is_symlink(options.board)) {
        refuse("board", "sim, auto or a path such as /dev/ttyACM0", options.board);
    }
    options.data_dir = values.contains("data-dir") ? std::filesystem::path{value("data-dir")} : default_data_dir();
    options.listen = value("listen");
    read_access(values, options);
    read_ports(values, options);
    read_housekeeping(values, options);
    if (values.contains("http-host")) options.http_hosts = values["http-host"].as<std::vector<std::string>>();
    options.sim_speed = speed_from(value("sim-speed"));
    if (values.contains("parent-firmware")) options.firmware_name = value("parent-firmware");
    options.log_level = log_level_from(value("log-level"));
    return options;
}

Calibration read_calibration(const std::string& path, const std::string& analog) {
    po::variables_map values;
    const ConfigurationFile file = path.empty() ? ConfigurationFile{} : read_configuration(path, values);
    const std::string configured = values.contains("analog") ? values["analog"].as<std::string>() : "stock";
    const Calibration designed = analog_board(lower_case(analog.empty() ? configured : analog));
    if (designed.design.name != reference_board) file.check_suits(designed.design.name);
    return calibration_from(values, designed);
}

}  // namespace ecgtester
