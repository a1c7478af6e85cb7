// Drawings as designs: the cards that they come to, what is assumed of them, and what is asked.
#include <gmock/gmock.h>

#include <map>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/parts/board_values.hpp"

namespace ecgtester::simulator {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using Texts = std::vector<std::string>;
using Library = std::map<std::string, std::string>;

std::string sample(const std::string& name) { return files_in(ECGTESTER_DRAWINGS)(name).value(); }

std::string with(std::string text, const std::string& from, const std::string& to) {
    EXPECT_THAT(text, HasSubstr(from));
    return text.replace(std::min(text.find(from), text.size()), from.size(), to);
}

/// Files that are not given are the samples.
Netlist read(const Design& design, const Library& files = {}) {
    return read_netlist(design, [&](const std::string& name) {
        const auto found = files.find(lower_case(name));
        return found == files.end() ? files_in(ECGTESTER_DRAWINGS)(name) : std::optional{found->second};
    });
}

std::string refusal(const Design& design, const Library& files = {}) {
    try {
        read(design, files);
    } catch (const Error& error) {
        return error.what();
    }
    return "no refusal";
}

/// Those of the top level.
Texts cards(const Netlist& netlist) {
    Texts texts;
    for (const Netlist::Card& card : netlist.cards) texts.push_back(card.text);
    const auto last = std::ranges::find(texts.rbegin(), texts.rend(), ".ends");
    return {last.base(), texts.end()};
}

std::string terminals(const Netlist& netlist) {
    const auto& [positive, negative, output, right_leg, output_negative, leads] = netlist.terminals;
    return std::string{trim(fmt::format("{} {} {} {}", positive, negative, output, right_leg))};
}

/// KiCad's export, from lines of a reference, a value, a symbol and the net of each pin. A net may follow its pin's
/// name and a colon.
Library board(const std::string& parts) {
    std::string components;
    std::string symbols;
    Library nets;
    for (Lines lines{parts}; auto line = lines.next();) {
        const std::string reference{take_word(*line)};
        const std::string value{take_word(*line)};
        const std::string symbol{take_word(*line)};
        components +=
            fmt::format("(comp (ref {0}) (value {1}) (libsource (lib {0}) (part {2})))\n", reference, value, symbol);
        symbols += fmt::format("(libpart (lib {}) (part {}) (pins", reference, symbol);
        for (int number = 1; !trim(*line).empty(); ++number) {
            const std::vector<std::string_view> pin = split(take_word(*line), ':');
            symbols += fmt::format(" (pin (num {}) (name {}))", number, pin.size() > 1 ? pin[0] : "~");
            nets[std::string{pin.back()}] += fmt::format(" (node (ref {}) (pin {}))", reference, number);
        }
        symbols += "))\n";
    }
    std::string listed;
    for (const auto& [name, nodes] : nets) listed += fmt::format("(net (name {}){})\n", name, nodes);
    return {{"a.net", fmt::format("(export (components {}) (libparts {}) (nets {}))", components, symbols, listed)}};
}

const std::string front_end = "U1 AD620AN AD620 g1 RA LA -5V GND OUT +5V g2\nR1 1k R g1 g2\n";

TEST(BoardValues, AreReadAsTheyAreMeant) {
    for (const auto& [text, ohms] : std::map<std::string, double>{{"10M", 1e7},
                                                                  {"1Meg", 1e6},
                                                                  {"4k7", 4700},
                                                                  {"2M2", 2.2e6},
                                                                  {"0R", 0},
                                                                  {"330R", 330},
                                                                  {"4R7", 4.7},
                                                                  {"100", 100},
                                                                  {"1,5k", 1500},
                                                                  {"10 k\u03A9", 1e4},
                                                                  {"10k 1%", 1e4},
                                                                  {"10KOHM1/10W1%", 1e4},
                                                                  {"1e6", 1e6},
                                                                  {"10\u041C", 1e7},
                                                                  {"47k/0603", 47e3},
                                                                  {"100 ohms", 100}})
        EXPECT_THAT(netlist::board_value(text, 'r'), testing::Optional(testing::DoubleEq(ohms))) << text;
    for (const auto& [text, farads] : std::map<std::string, double>{{"0.1uf", 1e-7},
                                                                    {".01 uF", 1e-8},
                                                                    {"2u2", 2.2e-6},
                                                                    {"100n/50V", 1e-7},
                                                                    {"1\u00B5F", 1e-6},
                                                                    {"22P", 22e-12}})
        EXPECT_THAT(netlist::board_value(text, 'c'), testing::Optional(testing::DoubleEq(farads))) << text;
    for (const char* text :
         {"", "R", "R6", "RG", "1m", "1 m", "1,000", "10k/100k", "10k-20k", "1 000", "100n", "4k7x2", "0603"})
        EXPECT_EQ(netlist::board_value(text, 'r'), std::nullopt) << text;
    for (const char* text : {"104", "0.1", "1MF", "C", "10k"})
        EXPECT_EQ(netlist::board_value(text, 'c'), std::nullopt) << text;
}

TEST(BoardValues, TellTheVoltsOfNetsAndRegulators) {
    for (const auto& [name, volts] : std::map<std::string, double>{
             {"+3V3", 3.3}, {"3.3V", 3.3}, {"+3.3VA", 3.3}, {"-12V", -12}, {"VCC_5V", 5}, {"power/+1V8", 1.8}})
        EXPECT_DOUBLE_EQ(netlist::volts_in_name(name).value().volts, volts) << name;
    for (const char* name : {"VCC", "V1", "+05", "ADC1_V"}) EXPECT_FALSE(netlist::volts_in_name(name)) << name;
    for (const auto& [number, volts] : std::map<std::string, double>{
             {"LM7805CT", 5}, {"L79L12", -12}, {"AMS1117-3.3", 3.3}, {"REF3112", 1.25}, {"REF5025", 2.5}})
        EXPECT_EQ(netlist::volts_of_regulator(number), volts) << number;
    for (const char* number : {"LM317", "74HC00", "REF200", "AD7805"})
        EXPECT_FALSE(netlist::volts_of_regulator(number)) << number;
}

TEST(LTspice, TurnsAndMirrorsItsSymbols) {
    const Netlist netlist = read({"bench.asc"});
    EXPECT_EQ(terminals(netlist), "v1_1 0 vout");
    EXPECT_THAT(cards(netlist),
                testing::UnorderedElementsAre("r1 r1_1 v1_1 22000", "xu1 r1_1 0 vp vm u1_5 0 sub_generic_inamp gain=10",
                                              "c1 u1_5 c1_2 1e-06", "r2 c1_2 0 1000000",
                                              "xu2 c1_2 u2_2 vp vm vout sub_universalopamp2", "r3 u2_2 vout {feedback}",
                                              "r4 0 u2_2 10000", "v2 vp 0 5", "v3 0 vm 5"));
}

TEST(LTspice, InfersAnAmplifiersPinsOnlyWhereTheyAllMeetWires) {
    const std::string text = with(sample("bench.asc"), "OpAmps\\\\UniversalOpAmp2", "OpAmps\\\\LT1679");
    const Netlist netlist = read({"a.asc"}, {{"a.asc", text}});
    EXPECT_THAT(cards(netlist), Contains("xu2 c1_2 r3_1 vp vm vout sub_lt1679"));
    EXPECT_THAT(netlist.notes, Contains(HasSubstr("LT1679.asy is not there")));
    EXPECT_THAT(refusal({"a.asc"}, {{"a.asc", with(text, "FLAG 320 48 V+", "")}}),
                AllOf(HasSubstr("--symbols"), HasSubstr("U2")));
}

TEST(LTspice, OpensBlocks) {
    const Library files{
        {"a.asc", with(sample("bench.asc"), "SYMBOL res -64 -64", "SYMBOL halves -64 -64")},
        {"halves.asy",
         "Version 4\nSymbolType BLOCK\nPIN 16 16 NONE 0\nPINATTR PinName A\nPIN 16 96 NONE 0\nPINATTR PinName B"},
        {"halves.asc",
         "Version 4\nFLAG 16 16 a\nFLAG 16 176 b\nSYMBOL res 0 0 R0\nSYMATTR InstName R1\nSYMATTR Value 1k\n"
         "SYMBOL res 0 80 R0\nSYMATTR InstName R2\nSYMATTR Value 2k"}};
    EXPECT_THAT(cards(read({"a.asc"}, files)),
                AllOf(Contains("r1_r1 r1_a r1_r1_2 1000"), Contains("r1_r2 r1_r1_2 r1_b 2000")));
}

TEST(LTspice, UndoesTheGroundingOfAnElectrode) {
    const std::string text =
        with(sample("bench.asc"), "WIRE -32 48 -320 48", "FLAG -32 48 RA\nFLAG -320 48 RA\nFLAG -320 -48 LA");
    EXPECT_EQ(terminals(read({"a.asc"}, {{"a.asc", text}})), "la ra vout");
}

TEST(KiCad, UsesASheetTwiceAndJoinsNoWiresThatOnlyCross) {
    const Netlist netlist = read({"sheets.kicad_sch"});
    EXPECT_EQ(terminals(netlist), "first_i 0 ecg");
    EXPECT_THAT(cards(netlist),
                testing::UnorderedElementsAre(
                    "vsupply_p12v p12v 0 12", "vsupply_m12v m12v 0 -12", "r1 first_i first_sum 100000",
                    "r2 first_sum first_o 1000000", "r3 first_o second_sum 100000", "r4 second_sum ecg 1000000",
                    "xu1a 0 first_sum p12v m12v first_o sub_opa2277", "xu1b 0 second_sum p12v m12v ecg sub_opa2277"));
    const Library open{{"stage.kicad_sch", with(sample("stage.kicad_sch"), "(junction (at 40.64 30.48))", "")}};
    EXPECT_THAT(read({"sheets.kicad_sch", {"First/I", "GND", "ECG", ""}}, open).wiring_errors,
                Contains(HasSubstr("U1B")));
}

TEST(KiCad, ExportHasItsPinsByNumber) {
    const Netlist netlist = read({"board.net"});
    EXPECT_EQ(terminals(netlist), "j1_2 j1_1 a0 mid");
    EXPECT_THAT(cards(netlist),
                AllOf(Contains("vsupply_p3v3 p3v3 0 3.3"), Contains("xu1c u1_10 u1_9 p3v3 0 a0 sub_mcp6004"),
                      Not(Contains(testing::StartsWith("r7")))));
    EXPECT_THAT(netlist.notes, Contains(testing::EndsWith("J1, U2 and R7")));
}

TEST(Eagle, PowersAGateThatIsNotPlacedAndClosesItsJumpers) {
    const Netlist netlist = read({.file = "board.sch", .supplies = {{"V+", 9}, {"v-", -9}}});
    EXPECT_EQ(terminals(netlist), "n_1 n_2 signal 0");
    EXPECT_THAT(cards(netlist), AllOf(Contains("xic2b n_7 n_8 vp vm signal sub_tl072"), Contains("c1 n_5 n_7 1e-07"),
                                      Contains("r2 n_7 0 10000000"), testing::SizeIs(9)));
    EXPECT_THAT(netlist.notes, Contains(HasSubstr("SJ1 is taken as closed")));
}

TEST(Eagle, TakesAValueFromADevicesNameButNotFromItsPackage) {
    const auto named = [](const std::string& device) {
        std::string text = with(sample("board.sch"), R"(deviceset="C-EU" device="0603" value=".1 uF")",
                                R"(deviceset="C-EU" device="0603")");
        text = with(with(text, R"(name="C-EU")", "name=\"" + device + '"'), R"(deviceset="C-EU")",
                    "deviceset=\"" + device + '"');
        return Library{{"board.sch", with(with(text, R"(part name="C1")", R"(part name="R9")"), R"(pinref part="C1")",
                                          R"(pinref part="R9")")}};
    };
    const Design design{.file = "board.sch", .nodes = {"N$1", "N$2", "N$5", ""}, .supplies = {{"V+", 9}, {"V-", -9}}};
    EXPECT_THAT(cards(read(design, named("22KOHM"))), Contains(testing::EndsWith(" 22000")));
    EXPECT_THAT(refusal(design, named("1206")), HasSubstr("R9 has no value"));
}

TEST(Board, HasPotentiometersDiodesAndSwitches) {
    const Library files = board(front_end +
                                "RV1 10k R_Potentiometer OUT w GND\nD1 BAV199 D -5V +5V LA\nD2 X9 D K:+5V A:RA\n"
                                "SW1 Gain SW_SPDT g1 h GND\nR2 2k R h g2\n");
    const Netlist plain = read({"a.net", {"", "", "w", ""}}, files);
    EXPECT_THAT(cards(plain), AllOf(Contains("rv1a out w 5000"), Contains("d1a m5v la model_bav199"),
                                    Contains("d1b la p5v model_bav199"), Contains("d2 ra p5v model_generic_diode")));
    EXPECT_THAT(plain.notes, AllOf(Contains(HasSubstr("mid-travel")), Contains(HasSubstr("SW1 is taken as open")),
                                   Contains(HasSubstr("X9 has no model"))));
    const Netlist set =
        read({.file = "a.net", .nodes = {"", "", "w", ""}, .parts = {{"RV1", "20k@25%"}, {"sw1", "1-2"}}}, files);
    EXPECT_THAT(cards(set), AllOf(Contains("rv1a out w 5000"), Contains("rv1b 0 w 15000"), Contains("r2 g1 g2 2000")));
}

TEST(Board, LosesWhatCannotMatterAndKeepsItsLoads) {
    const Netlist netlist =
        read({"a.net"}, board(front_end + "R2 1k R OUT x\nC1 1u C x GND\nR3 ? R OUT y\nC2 ? C +5V GND\n"
                                          "U2 LM393 LM393 OUT:z -:y +:GND V-:GND V+:+5V\n"));
    EXPECT_THAT(cards(netlist), AllOf(Contains("c1 x 0 1e-06"), Not(Contains(testing::StartsWith("r3")))));
    EXPECT_THAT(netlist.notes, Contains(testing::EndsWith("U2, R3 and C2")));
}

TEST(Board, AsksForAllThatIsNotClearAtOnce) {
    const Library files = board(
        "U1 INA999 X RG:g1 -:a +:b V-:GND REF:REF OUT:o1 V+:VCC RG:g2\nR1 RG R g1 g2\nR2 1k R o1 o2\n"
        "U2 LM317 X VO:REF VI:VCC GND:GND\nJ1 X Conn a b\nJ2 X Conn o1 o2\n");
    EXPECT_THAT(refusal({"a.net"}, files),
                HasSubstr("--nodes B,A,O2 --supply REF=2.5,VCC=5 --part U1=INA128 --remove R1,"));
    EXPECT_EQ(
        refusal({"a.net", {"B", "A", "O2", ""}, {"R1"}, {}, {{"REF", 2.5}, {"VCC", 5}}, {{"U1", "INA128"}}}, files),
        "no refusal");
}

TEST(Board, TrustsNoPinoutThatItsSymbolContradicts) {
    EXPECT_THAT(refusal({"a.net"}, board("U1 AD620 X -:RA g1 g2 +:LA -5V GND OUT +5V\n")), HasSubstr("pins of U1"));
    EXPECT_THAT(refusal({"a.net"}, board("U1 MCP6001 X OUT GND LA RA +5V\nR1 1k R OUT RA\nR2 1k R LA GND\n")),
                HasSubstr("pins of U1"));
}

TEST(Board, SuppliesNoReferenceThatItMakesItself) {
    const Netlist netlist =
        read({"a.net"}, board("U1 INA333 X g1 RA LA GND +2V5 OUT +5V g2\nR1 1k R +5V +2V5\nR2 1k R +2V5 GND\n"));
    EXPECT_THAT(cards(netlist), AllOf(Contains("r1 p5v p2v5 1000"), Not(Contains(HasSubstr("vsupply_p2v5")))));
}

TEST(Board, TellsARightLegDriveFromTheOutput) {
    const Netlist netlist =
        read({"a.net"}, board("U1 AD620 X g1 a b -5V GND y +5V g2\nR1 1k R g1 m\nR2 1k R m g2\nR3 1M R m z\n"
                              "U2 OP07 X 1 m GND -5V 5 z +5V 8\nJ1 X Conn a\nJ2 X Conn b\nJ3 X Conn y\nJ4 X Conn z\n"));
    EXPECT_EQ(terminals(netlist), "b a y z");
}

TEST(StandIns, TakeThePlaceOfANetlistsMissingModels) {
    const Library files{{"a.cir", "* t\nV1 p 0 5\nX1 LA RA p 0 OUT TL072CP\n"}};
    const Netlist netlist = read({"a.cir"}, files);
    ASSERT_EQ(netlist.amplifiers.size(), 1U);
    EXPECT_TRUE(netlist.amplifiers[0].stand_in);
    EXPECT_EQ(netlist.amplifiers[0].output_reach.value().below_positive, 1.5);
    EXPECT_THAT(netlist.notes, ElementsAre(AllOf(HasSubstr("TL072 is used for X1"), HasSubstr("IN+ IN- V+ V- OUT"))));
    EXPECT_EQ(read({.file = "a.cir", .parts = {{"X1", "LM358"}}}, files).amplifiers.at(0).model, "LM358");
    EXPECT_THAT(refusal({"a.cir"}, {{"a.cir", with(files.at("a.cir"), "TL072CP", "TL0721")}}),
                HasSubstr("subcircuit TL0721"));
}

TEST(Models, HaveTheirNumberedPinsExplainedByTheirComments) {
    const std::string ladder =
        "* CONNECTIONS: OUTPUT\n*  | Inverting input\n*  | | NON-INVERTING INPUT\n*  | | | negative power supply\n"
        "*  | | | | positive power supply\n*  | | | | |\n\n";
    const std::string model = ".subckt OP07 1 2 3 4 5\nG1 0 1 3 2 1\nR1 1 0 1\n.ends\n";
    for (const auto& [comments, nodes] : Library{{ladder, "out ra la m5v p5v"},
                                                 {"* PINOUT -V +V OUT -IN +IN\n", "m5v p5v out ra la"},
                                                 {"* No input is rail to rail\n", "la ra p5v m5v out"}}) {
        Library files = board("U1 OP07 X 1 RA LA -5V 5 OUT +5V 8\n");
        files["op07.lib"] = comments + model;
        const Netlist netlist = read({"a.net"}, files);
        EXPECT_THAT(cards(netlist), Contains("xu1 " + nodes + " sub_op07"));
        EXPECT_EQ(netlist.amplifiers.at(0).inverting, "ra");
    }
}

TEST(StandIns, SayWhatIsWrongWithAUsersCatalogue) {
    for (const auto& [text, said] : Library{{R"({"op_amps": [{"dual": "A1", "gwb": 1}]})", "gwb"},
                                            {R"({"instrumentation_amplifiers": [{"names": "A1"}]})", "gain_ohms"},
                                            {R"({"instrumentation_amplifiers": [{"pins": "IN+"}]})", "some order of"},
                                            {R"({"chips": [{"pins": "A B", "supply_pins": "A C"}]})", "supply_pins"}})
        EXPECT_THAT(refusal({"board.net"}, {{"stand-ins.json", text}}),
                    AllOf(HasSubstr("stand-ins.json: "), HasSubstr(said)));
}

TEST(Drawings, AreRefusedWithTheCauseAndTheMend) {
    const std::string stage = sample("stage.kicad_sch");
    for (const auto& [name, text, said] : std::vector<std::tuple<std::string, std::string, std::string>>{
             {"a.sch", "EESchema Schematic File Version 4\n", "KiCad 5"},
             {"a.sch", "\x10\x80 binary", "Eagle 6 or later"},
             {"a.sch", sample("board.sch").substr(0, 2000), "XML is damaged"},
             {"a.tsc", "", "File > Export"},
             {"a.asc", "0.1 0.2\n", "not an LTspice drawing"},
             {"a.asc", "Version 4\nWIRE 1 2 x 4\n", "a.asc line 2: a coordinate"},
             {"a.kicad_sch", stage.substr(0, 900), "brackets"},
             {"a.kicad_sch", with(stage, "\"R2\") (property", "\"R1\") (property"), "Annotate"},
             {"a.kicad_sch", with(sample("sheets.kicad_sch"), "stage.", "gone."), "gone.kicad_sch is missing"},
             {"a.kicad_sch", with(sample("sheets.kicad_sch"), "stage.", "a."), "holds itself"}})
        EXPECT_THAT(refusal({name}, {{name, text}}), HasSubstr(said));
    EXPECT_THAT(refusal({.file = "board.net", .parts = {{"U9", "TL072"}}}), HasSubstr("no part U9"));
    EXPECT_THAT(refusal({.file = "board.net", .parts = {{"U1", "TL9"}}}), HasSubstr("no model TL9"));
    EXPECT_THAT(refusal({.file = "board.net", .parts = {{"R1", "1m"}}}), HasSubstr("R1 cannot be 1m"));
    EXPECT_THAT(refusal({.file = "board.net", .supplies = {{"VX", 1}}}), HasSubstr("no net VX"));
    EXPECT_THAT(refusal({.file = "board.net", .supplies = {{"MID", 1}}}), HasSubstr("driven already"));
}

TEST(Drawings, HaveLimits) {
    const auto repeated = [](int count, const auto& piece) {
        std::string text;
        for (int n = 0; n < count; ++n) text += piece(n);
        return text;
    };
    const auto in_ltspice = [](const std::string& lines) {
        return refusal({"a.asc"}, {{"a.asc", "Version 4\n" + lines}});
    };
    EXPECT_THAT(in_ltspice(repeated(5001, [](int) { return "SYMBOL res 0 0 R0\n"; })),
                HasSubstr("more than 5000 parts"));
    EXPECT_THAT(in_ltspice(repeated(4000, [](int n) { return fmt::format("WIRE {} 0 {} 0\n", -n, n); })),
                HasSubstr("too long"));
    EXPECT_THAT(refusal({"a.net"}, {{"a.net", "(export " + std::string(100, '(')}}), HasSubstr("deeper"));
    Library sheets;
    for (int level = 0; level < 9; ++level) {
        const auto below = [&](int) {
            return fmt::format("(sheet (property Name S) (property File {}.kicad_sch))", level + 1);
        };
        sheets[fmt::format("{}.kicad_sch", level)] = "(kicad_sch " + repeated(level < 8 ? 9 : 0, below) + ')';
    }
    EXPECT_THAT(refusal({"0.kicad_sch"}, sheets), HasSubstr("more than 200 sheets"));
}

}  // namespace
}  // namespace ecgtester::simulator
