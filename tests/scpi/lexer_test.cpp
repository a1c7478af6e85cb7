#include "tests/scpi/toy.hpp"
#include "tests/support/property.hpp"

namespace scpi::test {
namespace {

std::string play(const std::string& bytes, const std::function<std::size_t()>& next_piece) {
    Toy toy;
    Client client{toy};
    std::string output;
    for (std::string_view rest = bytes; !rest.empty();) {
        const std::string_view piece = rest.substr(0, next_piece());
        output += client.feed(piece);
        rest.remove_prefix(piece.size());
    }
    while (!client.session.status().errors.empty()) output += client.session.status().errors.pop().entry();
    return output;
}

RC_GTEST_PROP(Lexer, AnySplitGivesTheSameResult, ()) {
    const auto fragment =
        rc::gen::oneOf(rc::gen::element<std::string>(
                           "VOLT 2.5", "VOLT?", "*OPC?", ";", "\n", "\n", "\r\n", " ", ",", "\"", "'", "#", "#H1F",
                           "\nBLOC? #15a\n;\"b", "\nBLOC? #0ab;c", "\nBLOC? #10", "BLOC? #260", "BLOC? #2",
                           "\nSYST:ECHO? \"a #13 ''b\"\"\"", "\nSYST:ERR?\n", std::string(150, ' ')),
                       rc::gen::container<std::string>(2, rc::gen::arbitrary<char>()));
    std::string bytes;
    for (const std::string& part : *rc::gen::container<std::vector<std::string>>(fragment)) bytes += part;

    const std::string whole = play(bytes, [&] { return bytes.size(); });
    RC_ASSERT(play(bytes, [] { return 1; }) == whole);
    RC_ASSERT(play(bytes, [] { return any_between<std::size_t>(1, 40); }) == whole);
}

RC_GTEST_PROP(Lexer, ABlockCarriesAnyBytesUnderAnySplit, ()) {
    const auto payload = *rc::gen::resize(50, rc::gen::container<std::string>(rc::gen::arbitrary<char>()));
    const std::string message = "BLOC? #3" + std::to_string(1000 + payload.size()).substr(1) + payload + ";*OPC?\n";
    RC_ASSERT(play(message, [] { return any_between<std::size_t>(1, 9); }) == payload + "$;1\n");
}

struct LexerTest : testing::Test {
    Toy toy;
    Client client{toy};
};

TEST_F(LexerTest, NothingRunsBeforeTheTerminator) {
    EXPECT_EQ(client.feed("VOLT 2;VOLT?"), "");
    EXPECT_EQ(toy.volts, 1);
    EXPECT_EQ(client.feed("\n"), "2.0E+00\n");
}

TEST_F(LexerTest, AnIndefiniteBlockEndsWithTheLine) { EXPECT_EQ(client.ask("BLOC? #0a;\"b"), "a;\"b$"); }

TEST_F(LexerTest, AHashInsideAStringStartsNoBlock) { EXPECT_EQ(client.ask("SYST:ECHO? 'no #19 x'"), "\"no #19 x\""); }

TEST_F(LexerTest, AnOverlongMessageIsDiscardedWhole) {
    EXPECT_EQ(client.error_of("VOLT 2" + std::string(394, ' ')), 0);
    EXPECT_EQ(client.error_of("VOLT 3" + std::string(395, ' ')), -363);
    EXPECT_EQ(client.error_of(std::string(500, ' ') + "BLOC? #18\nVOLT 4\n"), -363);
    EXPECT_EQ(toy.volts, 2);
}

TEST_F(LexerTest, AnOversizeBlockIsSwallowedAndCostsOnlyItsUnit) {
    EXPECT_EQ(client.ask("BLOC? #251" + std::string(51, '\n') + ";*OPC?"), "1");
    EXPECT_EQ(std::stoi(client.ask("SYST:ERR?")), -223);
    EXPECT_EQ(client.error_of("BLOC? #0" + std::string(51, 'x')), -223);
    EXPECT_EQ(client.error_of("BLOC? #10;BLOC? #10;BLOC? #10;BLOC? #10;BLOC? #10"), -223);
}

}  // namespace
}  // namespace scpi::test
