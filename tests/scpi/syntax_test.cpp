#include "tests/scpi/toy.hpp"
#include "tests/support/property.hpp"

namespace scpi::test {
namespace {

struct Syntax : testing::Test {
    Toy toy;
    Client client{toy};
};

TEST_F(Syntax, AcceptedFormsGiveTheirValue) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"sour:volt:lev +.5;:VOLT?", "5.0E-01"},
        {"Source:Voltage 5.;:volt?", "5.0E+00"},
        {"VOLT 25 e -1 V ; VOLT?", "2.5E+00"},
        {"VOLT -0;VOLT?", "0.0E+00"},
        {"VOLT 1e-999;VOLT?", "0.0E+00"},
        {"VOLT 100uV;VOLT?", "1.0E-04"},
        {"VOLT 0.001 KV;VOLT?", "1.0E+00"},
        {"VOLT #b101;VOLT?;VOLT #q7;VOLT?;VOLT #Ha;VOLT?", "5.0E+00;7.0E+00;1.0E+01"},
        {"FREQ 2 mhz;FREQ?;FREQ 2 MAHZ;FREQ?", "2.0E+06;2.0E+06"},
        {"CAP 1 F;CAP?;CAP 1 FF;CAP?;CAP 1MF;CAP?", "1.0E+00;1.0E-15;1.0E-03"},
        {"VOLT maximum;VOLT?;VOLT? MIN;VOLT? DEF", "1.0E+01;-1.0E+01;1.0E+00"},
        {"VOLT:LEV 2;OFFS 3;*WAI;LEV?;OFFS?", "2.0E+00;3.0E+00"},
        {"CHAN:NAME?;:CHANNEL3:NAME?;NAME?;:CHAN:NAME?", "1;3;3;1"},
        {R"(SYST:ECHO? 'it''s "x";y')", R"("it's ""x"";y")"},
        {"\xEF\xBB\xBF*OPC?;", "1"},
    };
    for (const auto& [message, reply] : cases) EXPECT_EQ(client.ask(message), reply) << message;
    EXPECT_EQ(client.ask("SYST:ERR:ALL?"), "0,\"No error\"");
}

// The codes are those of SCPI-99, volume 2, chapter 21.8.
TEST_F(Syntax, RefusedFormsGiveTheirCodeAndChangeNothing) {
    const std::vector<std::pair<std::string, int>> cases{
        {"VO&LT 2", -101},
        {"VOLT $2", -101},
        {"VOLT::LEV 2", -102},
        {":*IDN?", -101},
        {"VOLT 2 3", -103},
        {"VOLT '2'", -104},
        {"VOLT #11a", -104},
        {"SYST:ECHO? abc", -104},
        {"VOLT 2,3", -108},
        {"*CLS 1", -108},
        {"VOLT? 2", -108},
        {"VOLT", -109},
        {"VOLT 2,", -109},
        {"VOLT\"2\"", -111},
        {"VOLTAGEVOLTAGE 2", -112},
        {"VOLTA 2", -113},
        {"SOUR 2", -113},
        {"*CLS?", -113},
        {"SYST:ERR", -113},
        {"VOLT:OFFS 0;FREQ 1", -113},
        {"CHAN4:NAME?", -114},
        {"CHAN0:NAME?", -114},
        {"VOLT2 2", -114},
        {"VOLT 1.2.3", -121},
        {"VOLT #Q8", -121},
        {"VOLT -", -121},
        {"VOLT 1E32001", -123},
        {"VOLT " + std::string(256, '1'), -124},
        {"VOLT 2 OHM", -131},
        {"VOLT 2 K", -131},
        {"VOLT 2 ABCDEFGHIJKLM", -134},
        {"*ESE 2 V", -138},
        {"VOLT ABCDEFGHIJKLM", -144},
        {"SYST:ECHO? 'open", -151},
        {"BLOC? #2x", -161},
        {"VOLT (1", -171},
        {"VOLT (1+1)", -178},
        {"VOLT 10.001", -222},
        {"VOLT 1E999", -222},
        {"VOLT NAN", -222},
        {"VOLT UP", -224},
    };
    for (const auto& [message, code] : cases) EXPECT_EQ(client.error_of(message), code) << message;
    EXPECT_EQ(toy.volts, 1);
}

TEST_F(Syntax, AnErrorNamesTheCommandAndItsRange) {
    EXPECT_EQ(client.ask("voltage:level 11;:SYST:ERR?"),
              "-222,\"Data out of range;SOUR:VOLT takes -10 to 10 V, got 11\"");
}

TEST_F(Syntax, AnErrorIsShortAsciiWhateverItQuotes) {
    client.ask("VOLT '\xC2\xB5\"'");
    EXPECT_EQ(client.ask("SYST:ERR?"), R"(-104,"Data type error;SOUR:VOLT takes -10 to 10 V, got '\xC2\xB5""'")");
    EXPECT_EQ(Error(Code::syntax_error, std::string(999, 'x')).entry().size(), std::string{"-102,\"\""}.size() + 255);
}

TEST_F(Syntax, HelpFindsAHeaderInAnySpelling) {
    const std::string text = "\"[SOURce:]VOLTage[:LEVel] -10 to 10 V (default 1.0E+00): Help\"";
    for (const char* name : {"volt", "SOUR:VOLT?", "[SOURce:]VOLTage[:LEVel]"})
        EXPECT_EQ(client.ask("SYST:HELP? " + quote(name)), text);
    EXPECT_EQ(client.error_of("SYST:HELP? 'AMP'"), -224);
    EXPECT_NE(client.ask("SYST:HELP:HEAD?").find("\nCHANnel<n>:NAME?/qonly/\n"), std::string::npos);
}

TEST_F(Syntax, HelpOnTheStartOfAHeaderSaysWhatCanFollow) {
    EXPECT_EQ(client.ask("SYST:HELP? 'chan'"), "\"CHAN: The start of a header; after CHAN: comes NAME?\"");
    EXPECT_EQ(client.ask("SYST:HELP? 'CHANNEL2:'"), client.ask("SYST:HELP? 'chan'"));
}

TEST_F(Syntax, ARefusalSaysWhatToTryInstead) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"VOLT:OFSET 1", "; the nearest is VOLTage:OFFSet"},
        {"VLOT:OFSET?", "; the nearest is VOLTage:OFFSet?"},
        {"OFSET 1", "; the nearest is VOLTage:OFFSet"},
        {"VOLT:LEV 1;OFSET 1", "; the nearest is OFFSet"},
        {"FREQU 1", "; the nearest is FREQuency"},
        {"CHAN2:NAEM?", "; the nearest is CHANnel2:NAME?"},
        {"VOLT:LEV 1;*OCP?", "; the nearest is *OPC?"},
        {"SYST:HELP? 'capacitence'", "; the nearest is CAPacitance"},
        {"SOUR?", "; after SOUR: comes VOLTage"},
        {"VOLT:\r", "got the end of the message; after VOLT: comes LEVel or OFFSet"},
        {"VOLT:?", "; after VOLT: comes LEVel or OFFSet"},
        {"VOLT:QQQQQQ 1", "; after VOLT: comes LEVel or OFFSet"},
        {"FREQ:QQQQQQ 1", "; nothing can follow FREQ"},
        {"QQQQQQ", "QQQQQQ is not among SYST:HELP:HEAD?"},
        {"VOLT:LEV 1;FREQ 1", "start it with a colon to leave that path"},
        {"VOLT 5m", "got 5m; write a plain number, or one with V, MV or UV"},
    };
    for (const auto& [message, ending] : cases) {
        client.ask(message);
        const std::string error = client.ask("SYST:ERR:ALL?");
        EXPECT_TRUE(error.ends_with(ending + '"')) << message << " gave " << error;
    }
}

TEST_F(Syntax, CollidingHeadersAreRefusedWhenDeclared) {
    EXPECT_THROW(toy.tree.command(
                     "VOLTage", [](Session&) {}, ""),
                 std::logic_error);
    EXPECT_THROW(toy.tree.command(
                     "FREQuent", [](Session&) {}, ""),
                 std::logic_error);
}

RC_GTEST_PROP(Format, ARealReadsBackAsTheSameDouble, (double mantissa)) {
    const double value = std::ldexp(mantissa, any_between(-150, 50));
    RC_ASSERT(std::stod(format_real(value)) == value);
    RC_ASSERT(format_real(value).size() <= max_real_size);
}

}  // namespace
}  // namespace scpi::test
