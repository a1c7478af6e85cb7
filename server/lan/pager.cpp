#include "server/lan/pager.hpp"

#include <fmt/core.h>

#include <utility>

#include "server/lan/rows.hpp"

namespace ecgtester::lan {
namespace {

/// A reply may be gigabytes long, and nobody pages through more than this.
constexpr std::size_t most_kept = std::size_t{1} << 20U;
/// A byte of a binary block is shown in this many columns: \x0A.
constexpr std::size_t escape_width = 4;

bool would_upset_terminal(char c) { return static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\r' && c != '\t'; }

/// As take_row(), for binary data.
std::string take_escaped_row(std::string_view& bytes) {
    std::string row;
    for (; !bytes.empty() && row.size() + escape_width <= row_width; bytes.remove_prefix(1)) {
        const auto byte = static_cast<unsigned char>(bytes.front());
        const bool plain = byte >= ' ' && byte <= '~' && byte != '\\';
        row += plain ? std::string(1, bytes.front()) : fmt::format("\\x{:02X}", byte);
    }
    return row;
}

}  // namespace

void Pager::add(std::string_view piece) {
    if (piece.empty()) return;
    if (!arriving_) clear();
    arriving_ = true;
    size_ += piece.size();
    kept_ += piece.substr(0, most_kept - kept_.size());
}

std::string Pager::first_page() {
    if (!std::exchange(arriving_, false)) return {};
    binary_ = std::ranges::any_of(kept_, would_upset_terminal);
    const std::string page = next_page();
    return shown_ == size_ && !binary_ ? kept_ + '\n' : page;
}

std::string Pager::next_page() {
    if (shown_ == size_) return "There is no more to show.\n";
    std::string page;
    std::string_view rest = std::string_view{kept_}.substr(shown_);
    for (int row = 0; row < page_rows && !rest.empty(); ++row) {
        page += binary_ ? take_escaped_row(rest) : std::string{take_row(rest)};
        page += '\n';
    }
    shown_ = kept_.size() - rest.size();
    if (shown_ == size_) return page;
    return page + fmt::format("-- {} of {} bytes shown. {}\n-- For whole replies, type \"paging off\" and ask again.\n",
                              shown_, size_,
                              rest.empty() ? "The rest was not kept." : "Type \"more\" for the next page.");
}

}  // namespace ecgtester::lan
