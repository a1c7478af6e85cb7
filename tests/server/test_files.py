"""MMEMory."""

import pytest


def test_store_list_replace_and_delete(tester):
    tester.upload("b µ.bin", bytes(range(256)))
    tester.upload('a""1', b"")
    assert tester.ask("MMEM:CAT?") == '"a""1","b µ.bin"'
    assert tester.block('MMEM:DATA? "b µ.bin"') == bytes(range(256))
    assert tester.block("MMEM:DATA? 'a\"1'") == b""
    tester.upload("b µ.bin", b"new")
    assert tester.block('MMEM:DATA? "b µ.bin"') == b"new"
    tester.do('MMEM:DEL "b µ.bin"')
    assert tester.code('MMEM:DEL "b µ.bin"') == tester.code('MMEM:DATA? "b µ.bin"') == -256


@pytest.mark.parametrize("name", [b"", b"../x", b"/etc/passwd", b"a\\b", b".hidden", b"..", b"a\tb", b"a\0b", b"\xff",
                                  b"x" * 256])
def test_a_bad_name_is_refused_everywhere(daemon, tester, name):
    for command in b'MMEM:DATA "%b",#11x', b'MMEM:DATA? "%b"', b'MMEM:DEL "%b"', b'SEQ:LOAD "%b"':
        assert tester.code(command % name) == -257
    assert not list((daemon.data / "files").iterdir())
