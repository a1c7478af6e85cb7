#include "server/commands/replies.hpp"

#include <bit>

#include "instrument/error.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t piece_bytes = 256 << 10;

/// For ASCII, the most.
std::size_t bytes_per_sample(DataFormat format) {
    switch (format) {
        case DataFormat::real32: return 4;
        case DataFormat::real64: return 8;
        case DataFormat::integer16: return 2;
        default: return scpi::max_real_size + 1;
    }
}

void reply_pieces(Session& session, const std::shared_ptr<Pieces>& pieces) {
    in_background(
        session, [pieces](Services&) { return (*pieces)(); },
        [pieces](Session& s, const std::string& piece) {
            if (piece.empty() || s.muted()) return;
            s.reply(piece);
            reply_pieces(s, pieces);
        });
}

/// `bits(code)` gives each sample as an unsigned integer of its size.
template <class Bits>
std::string pack(const std::vector<std::uint16_t>& codes, ByteOrder order, Bits bits) {
    constexpr std::size_t size = sizeof(bits(0));
    std::string bytes(codes.size() * size, '\0');
    char* out = bytes.data();
    for (const std::uint16_t code : codes) {
        const auto word = bits(code);
        for (std::size_t i = 0; i < size; ++i)
            *out++ = static_cast<char>(word >> 8 * (order == ByteOrder::swapped ? i : size - 1 - i));
    }
    return bytes;
}

std::string encode(const Samples& samples, std::uint64_t first, std::size_t count, DataFormat format, ByteOrder order) {
    const std::vector<std::uint16_t> codes = samples.codes(first, count);
    switch (format) {
        case DataFormat::integer16:
            return pack(codes, order, [zero = samples.integer_zero](std::uint16_t c) {
                return static_cast<std::uint16_t>(c - zero);
            });
        case DataFormat::real32:
            return pack(codes, order, [&](std::uint16_t c) {
                return std::bit_cast<std::uint32_t>(static_cast<float>(samples.value(c)));
            });
        case DataFormat::real64:
            return pack(codes, order, [&](std::uint16_t c) { return std::bit_cast<std::uint64_t>(samples.value(c)); });
        case DataFormat::ascii: break;
    }
    std::string text;
    for (const std::uint16_t code : codes) {
        if (first++ != samples.first) text += ',';
        scpi::append_real(text, samples.value(code));
    }
    return text;
}

}  // namespace

void check_reply_size(std::uint64_t samples, DataFormat format) {
    if (const std::uint64_t most = scpi::max_block_size / bytes_per_sample(format); samples > most) {
        throw Error(Fault::too_large,
                    "a reply holds {} samples in this format, not {}; fetch them in parts with <start>,<count>", most,
                    samples);
    }
}

void reply_samples(Session& session, const Samples& samples) {
    const DataFormat format = client(session).format;
    const ByteOrder order = client(session).byte_order;
    const std::size_t size = bytes_per_sample(format);
    Pieces pieces =
        in_pieces(samples.first, samples.count, piece_bytes / size,
                  [=](std::uint64_t first, std::size_t count) { return encode(samples, first, count, format, order); });
    if (format == DataFormat::ascii) return reply_pieces(session, std::make_shared<Pieces>(std::move(pieces)));
    reply_block(session, {samples.count * size, std::move(pieces)});
}

void reply_block(Session& session, Download download) {
    if (download.size > scpi::max_block_size) {
        throw Error(Fault::too_large, "a reply holds {} bytes, not {}; use FETC:WAV? <start>,<count>",
                    scpi::max_block_size, download.size);
    }
    reply_pieces(session,
                 std::make_shared<Pieces>(headed(scpi::block_header(download.size), std::move(download.next))));
}

std::string quoted_list(const std::vector<std::string>& items) {
    std::string text;
    for (const std::string& item : items) (text += text.empty() ? "" : ",") += scpi::quote(item);
    return text.empty() ? scpi::quote("") : text;
}

}  // namespace ecgtester
