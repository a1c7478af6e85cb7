// The sheets of an .xlsx workbook as text with tabs, a line for each row.
#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester::unpack {
namespace {

using Node = pugi::xml_node;
using Member = std::function<std::string(const std::string&)>;

/// Some programs put a prefix such as "x:" before every name.
bool is_named(std::string_view name, std::string_view local) { return name.substr(name.find(':') + 1) == local; }

std::vector<Node> children(Node parent, std::string_view name) {
    std::vector<Node> found;
    for (const Node node : parent) {
        if (is_named(node.name(), name)) found.push_back(node);
    }
    return found;
}

Node child(Node parent, std::string_view name) {
    return parent.find_child([&](Node node) { return is_named(node.name(), name); });
}

/// It has no root if the workbook lacks it.
class Document {
public:
    Document(const Member& member, const std::string& name) : bytes_(member(name)) {
        if (bytes_.empty()) return;
        const pugi::xml_parse_result result = document_.load_buffer_inplace(bytes_.data(), bytes_.size());
        if (result.status == pugi::status_out_of_memory) refuse_size();
        if (!result) throw Error(Fault::bad_format, "its part {:.60} is damaged; save it again", name);
    }
    [[nodiscard]] Node root() const { return document_.document_element(); }

private:
    std::string bytes_;
    pugi::xml_document document_;
};

/// Text may come in runs, each with its own font.
std::string text_of(Node item) {
    std::string text = child(item, "t").child_value();
    for (const Node run : children(item, "r")) text += child(run, "t").child_value();
    std::ranges::replace_if(
        text, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
    return text;
}

/// For each style, whether it shows a number of days as a time.
std::vector<bool> clock_styles(Node styles) {
    std::set<unsigned> formats{18, 19, 20, 21, 22, 45, 46, 47};
    for (const Node format : children(child(styles, "numFmts"), "numFmt")) {
        const std::string code = lower_case(format.attribute("formatCode").value());
        if (code.find(":s") != std::string::npos || code.find(":m") != std::string::npos || code.starts_with("ss.") ||
            code.starts_with("[s"))
            formats.insert(format.attribute("numFmtId").as_uint());
    }
    std::vector<bool> clocks;
    for (const Node style : children(child(styles, "cellXfs"), "xf"))
        clocks.push_back(formats.contains(style.attribute("numFmtId").as_uint()));
    return clocks;
}

/// From 0, for a reference such as "AB12".
std::size_t column_of(std::string_view reference) {
    std::size_t column = 0;
    for (const char letter : reference.substr(0, 3)) {
        if (letter >= 'A' && letter <= 'Z') column = 26 * column + static_cast<std::size_t>(letter - 'A' + 1);
    }
    return std::max<std::size_t>(column, 1) - 1;
}

struct Sheets {
    std::vector<std::string> strings{};
    std::vector<bool> clocks{};

    [[nodiscard]] std::string cell_text(Node cell) const {
        const std::string_view type = cell.attribute("t").value();
        const Node value = child(cell, "v");
        if (type == "inlineStr") return text_of(child(cell, "is"));
        if (type == "s") return value.text().as_uint() < strings.size() ? strings[value.text().as_uint()] : "";
        if (type == "e") return "#N/A";
        const std::optional<double> number =
            type.empty() || type == "n" ? parse_number(value.child_value()) : std::nullopt;
        if (!number) return value.child_value();
        if (const unsigned style = cell.attribute("s").as_uint();
            style < clocks.size() && clocks[style] && *number >= 0) {
            const double seconds = (*number - std::floor(*number)) * 86400;
            return fmt::format("{:.0f}:{:09.6f}", std::floor(seconds / 60), std::fmod(seconds, 60));
        }
        // With an exponent, the point of 1.024 cannot be taken to group thousands.
        const std::string text = fmt::format("{}", *number);
        return text.size() > 4 && text[text.size() - 4] == '.' ? text + "e0" : text;
    }

    [[nodiscard]] std::string row_text(Node row) const {
        const std::vector<Node> cells = children(row, "c");
        std::string line;
        std::size_t column = 0;
        for (const Node cell : cells) {
            const std::size_t place =
                std::max(column_of(cell.attribute("r").value()), cell == cells.front() ? 0 : column + 1);
            line.append(place - column, '\t');
            column = place;
            std::string text = cell_text(cell);
            // A lone cell may be a whole line of CSV that was never split.
            if (cells.size() > 1 && text.find_first_of(" ,;|\"") != std::string::npos) {
                std::erase(text, '"');
                text = fmt::format("\"{}\"", text);
            }
            line += text;
            if (line.size() > max_unpacked_size) refuse_size();
        }
        return line;
    }

    [[nodiscard]] std::string text(Node sheet) const {
        constexpr unsigned last_row = 1 << 20;
        std::string lines;
        unsigned written = 0;
        bool after_a_number = false;
        for (const Node row : children(child(sheet, "sheetData"), "row")) {
            const std::string line = row_text(row);
            if (trim(line).empty()) continue;
            // Among lone numbers an empty row is a missing sample, which a blank line would close up.
            const bool is_a_number = parse_number(trim(line)).has_value();
            for (++written; written < std::min(row.attribute("r").as_uint(), last_row); ++written)
                lines += after_a_number && is_a_number ? "NaN\n" : "\n";
            after_a_number = is_a_number;
            (lines += line) += '\n';
            if (lines.size() > max_unpacked_size) refuse_size();
        }
        return lines;
    }
};

}  // namespace

std::string workbook_parts(const Member& member) {
    Sheets sheets{.clocks = clock_styles(Document{member, "xl/styles.xml"}.root())};
    const Document strings{member, "xl/sharedStrings.xml"};
    for (const Node item : children(strings.root(), "si")) sheets.strings.push_back(text_of(item));
    std::map<std::string, std::string> targets;
    const Document links{member, "xl/_rels/workbook.xml.rels"};
    for (const Node link : children(links.root(), "Relationship")) {
        const std::string target = link.attribute("Target").value();
        targets[link.attribute("Id").value()] = target.starts_with('/') ? target.substr(1) : "xl/" + target;
    }
    std::string stream;
    const Document workbook{member, "xl/workbook.xml"};
    for (const Node sheet : children(child(workbook.root(), "sheets"), "sheet")) {
        const auto link = sheet.find_attribute([](pugi::xml_attribute a) { return is_named(a.name(), "id"); });
        append_part(stream,
                    {sheet.attribute("name").value(), sheets.text(Document{member, targets[link.value()]}.root())});
    }
    return stream;
}

}  // namespace ecgtester::unpack
