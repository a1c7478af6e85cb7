#include "instrument/scoring/mit_annotations.hpp"

#include <algorithm>
#include <cstdint>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

// A word has a code in its top six bits, and a number in the other ten.
constexpr unsigned number_bits = 10;
constexpr unsigned last_annotation_code = 49;
constexpr unsigned skip_code = 59;  ///< A signed interval of two words follows.
constexpr unsigned text_code = 63;  ///< So many bytes follow, padded to an even number.

constexpr double least_ticks_a_second = 1;
constexpr double most_ticks_a_second = 1e9;

struct Entry {
    std::int64_t tick;
    unsigned code;
};

class WordReader {
public:
    explicit WordReader(std::string_view bytes) : rest_(bytes) {}

    std::string_view take(std::size_t size) {
        if (size > rest_.size())
            throw Error(Fault::bad_format, "it has no end mark, so it is cut short or is no MIT annotation file");
        const std::string_view taken = rest_.substr(0, size);
        rest_.remove_prefix(size);
        return taken;
    }

    std::uint32_t word() {
        const std::string_view bytes = take(2);
        return static_cast<unsigned char>(bytes[0]) | std::uint32_t{static_cast<unsigned char>(bytes[1])} << 8U;
    }

    [[nodiscard]] bool has_only_padding() const { return rest_.find_first_not_of('\0') == std::string_view::npos; }

private:
    std::string_view rest_;
};

std::optional<double> stated_resolution(std::string_view text) {
    constexpr std::string_view opening = "## time resolution:";
    if (!text.starts_with(opening)) return std::nullopt;
    return parse_number(trim(text.substr(opening.size(), text.find('\0') - opening.size())));
}

/// Sets `rate` if the file states it.
std::vector<Entry> read_entries(WordReader words, std::optional<double>& rate) {
    std::vector<Entry> entries;
    std::int64_t tick = 0;
    for (std::uint32_t word = 0; (word = words.word()) != 0;) {
        const unsigned code = word >> number_bits;
        const unsigned number = word % (1U << number_bits);
        if (code <= last_annotation_code) {
            entries.push_back({tick += number, code});
        } else if (code == skip_code) {
            const std::uint32_t high = words.word();
            tick += static_cast<std::int32_t>(high << 16U | words.word());
        } else if (code == text_code) {
            const auto stated = stated_resolution(words.take(number + number % 2).substr(0, number));
            if (stated && tick == 0) rate = stated;
        } else if (code < skip_code) {
            throw Error(Fault::bad_format, "it has the code {}, so it is damaged or is no MIT annotation file", code);
        }
    }
    if (!words.has_only_padding())
        throw Error(Fault::bad_format, "it goes on after its end mark, so it is damaged or is no MIT annotation file");
    return entries;
}

}  // namespace

Annotations parse_mit_annotations(std::string_view bytes, std::optional<double> rate) {
    std::vector<Entry> entries = read_entries(WordReader{bytes}, rate);
    if (!rate) throw Error(Fault::bad_format, "it does not give its sample rate; put its record's .hea file beside it");
    if (!(*rate >= least_ticks_a_second && *rate <= most_ticks_a_second))
        throw Error(Fault::bad_format, "its times cannot be in samples at {:g} Hz", *rate);
    std::ranges::stable_sort(entries, {}, &Entry::tick);
    Annotations annotations{.ticks_a_second = rate, .reading = fmt::format("MIT annotations at {:g} Hz", *rate)};
    for (const Entry& entry : entries) annotations.add(static_cast<double>(entry.tick) / *rate, entry.code);
    return annotations;
}

}  // namespace ecgtester
