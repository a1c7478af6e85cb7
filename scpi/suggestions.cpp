#include "scpi/suggestions.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <optional>

#include "scpi/ascii.hpp"
#include "scpi/format.hpp"

namespace scpi {
namespace {

/// More than this many suggestions are no longer a help.
constexpr std::size_t most_suggestions = 4;
/// A word counts as a misspelling of a mnemonic if no more than one letter in this many is wrong.
constexpr std::size_t letters_per_slip = 3;
/// The 12 characters that IEEE 488.2 allows, and the star of a common command.
constexpr std::size_t longest_word = 13;

/// The Damerau-Levenshtein distance in its "optimal string alignment" form, whatever the letter case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    const auto same = [&](std::size_t i, std::size_t j) { return to_upper(a[i - 1]) == to_upper(b[j - 1]); };
    std::array<std::array<std::size_t, longest_word + 1>, longest_word + 1> table{};
    for (std::size_t i = 0; i <= a.size(); ++i) table[i][0] = i;
    for (std::size_t j = 0; j <= b.size(); ++j) table[0][j] = j;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        for (std::size_t j = 1; j <= b.size(); ++j) {
            std::size_t& best = table[i][j];
            best = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
            if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) best = std::min(best, table[i - 2][j - 2] + 1);
        }
    }
    return table[a.size()][b.size()];
}

/// How many corrections turn `word` into a form of `mnemonic`. Nothing if it is another word altogether.
std::optional<std::size_t> slips_in(std::string_view word, std::string_view mnemonic) {
    const std::string abbreviation = short_form(mnemonic);
    std::optional<std::size_t> fewest;
    if (word.size() >= letters_per_slip && equal_ignoring_case(word, mnemonic.substr(0, word.size()))) fewest = 1;
    for (const std::string_view form : {mnemonic, std::string_view{abbreviation}}) {
        const auto [shorter, longer] = std::minmax({word.size(), form.size()});
        const std::size_t allowed = longer / letters_per_slip;
        if (longer > longest_word || longer - shorter > allowed) continue;
        const std::size_t slips = edit_distance(word, form);
        if (slips <= allowed) fewest = std::min(slips, fewest.value_or(slips));
    }
    return fewest;
}

/// A depth-first search of the trie, which keeps the headers that need the fewest corrections.
class HeaderSearch {
public:
    explicit HeaderSearch(bool query) : query_(query) {}

    /// `spelt` is the corrected header as far as `node`, and `words` is what remains of the typed one.
    void descend(const Node& node, std::string_view words, const std::string& spelt, std::size_t corrections) {
        if (corrections > fewest_) return;
        if (words.empty()) return keep(node, spelt, corrections);
        std::string_view later = words;
        const std::string_view word = take_mnemonic(later);
        const std::string_view stem = stem_of(word);
        for (const Node* child : node.listed) {
            const auto with_child = [&] { return (spelt.empty() ? spelt : spelt + ':') + child->mnemonic; };
            if (const auto slips = slips_in(stem, child->mnemonic)) {
                const std::string suffix{child->takes_suffix ? word.substr(stem.size()) : ""};
                descend(*child, later, with_child() + suffix, corrections + *slips);
            }
            if (!child->listed.empty()) descend(*child, words, with_child(), corrections + 1);
        }
    }

    [[nodiscard]] const std::vector<std::string>& result() const { return found_; }

private:
    void keep(const Node& node, std::string spelt, std::size_t corrections) {
        if (corrections < fewest_) found_.clear();
        fewest_ = corrections;
        if (node.query != nullptr && (query_ || node.command == nullptr)) spelt += '?';
        if (!node.ends_a_header()) spelt += ":...";
        if (found_.size() < most_suggestions) found_.push_back(std::move(spelt));
    }

    bool query_;
    std::size_t fewest_ = std::numeric_limits<std::size_t>::max();
    std::vector<std::string> found_;
};

}  // namespace

std::string what_can_follow(const Node& node) {
    if (node.listed.empty()) return "nothing can follow " + node.path;
    std::vector<std::string> followers;
    for (const Node* child : node.listed) {
        const bool only_a_query = child->command == nullptr && child->query != nullptr;
        followers.push_back(child->mnemonic + (child->takes_suffix ? "<n>" : "") + (only_a_query ? "?" : ""));
    }
    return "after " + node.path + ": comes " + one_of(followers);
}

std::vector<std::string> nearest_headers(const Node& start, const Header& header) {
    HeaderSearch search{header.query};
    search.descend(start, header.mnemonics, {}, 0);
    return search.result();
}

std::string one_of(const std::vector<std::string>& choices) {
    std::string text;
    for (const std::string& choice : choices) {
        if (!text.empty()) text += &choice == &choices.back() ? " or " : ", ";
        text += choice;
    }
    return text;
}

}  // namespace scpi
