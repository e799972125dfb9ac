import pytest

from wearcast.config.encoding import decode_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("Kühler 5 µm, 20 °C", name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")],
        *[("Kühler, Größe", name) for name in ("cp1252", "cp850")],
        ("Pompe à eau – côté été", "cp1252"),
        ("Łożysko główne", "cp1250"),
        ("Насос Двигатель", "cp1251"),
        ("Αντλία", "cp1253"),
        ("一号機のポンプ", "cp932"),
    ],
)
def test_text_is_decoded_as_it_was_saved(text, encoding):
    text = f'name = "{text}"\n'
    assert decode_text(text.encode(encoding)) == text


def test_a_stray_byte_does_not_garble_utf8():
    assert decode_text("Kühler, ".encode() + "Kühler".encode("cp1252")) == "Kühler, Kühler"


def test_a_guessed_code_page_is_reported_where_it_spells_a_name(files):
    assert files.history("unit,time,value\nKühler,1,2\n".encode("cp1252")).names == ["Kühler"]
    assert "cp1252" in files.warnings


def test_a_code_page_in_doubt_is_refused_with_the_spellings_to_choose_from(files):
    content = "unit,time,value\n水泵,1,2\n".encode("gbk")
    assert "--encoding gb18030 for '水泵'" in files.refusal(content)
    assert files.history(content, encoding="gb18030").names == ["水泵"]


def test_a_code_page_in_doubt_is_no_matter_in_a_remark(files):
    assert files.history("unit,time,value,note\nA,1,2,水泵\n".encode("gbk")).names == ["A"]
