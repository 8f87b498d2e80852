"""Text is read as it was written, or refused."""

# ruff: noqa: RUF001

import pytest

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.formats.encodings import decoded

WESTERN = [
    "Prüfstand Süd|Größe|MÜLLER|Öl|Übergabe|Straße|„groß“|Ü1|Prüfstand Ä-1|TÜV SÜD|GolfÖko|Ø 12",
    "Citroën|Liège|arrêt à chaud|août|Besançon|cœur|Loïc|contrôle|1ère|N° 5|«\xa0validé\xa0»|l’essai|Évry",
    "España|Muñoz|Logroño|nº 3|¿válido?|São João|emissões|potência|Niccolò|qualità|Forlì|è ok",
    "Søren|Malmö|Åland|Næstved|Tromsø|Hämeenlinna|Jyväskylä|Guðrún|Škoda",
    "23 °C|5 µg|m³|m²|±0,5|6×10¹¹|3 €|½|A – B|“ok”|Golf®|5 ‰|§ 4",
]
OTHERS = {
    "cp1250": "Łódź Michał Gdańsk Częstochowa Śląsk Dvořák Plzeň Kučera Němec č.1 Győr Szűcs Petrović Piteşti Maşină",
    "iso8859-2": "Škoda Žilina",
    "cp1254": "Şahin Doğan İzmir Aydın",
    "cp1257": "Šiauliai Bērziņš Panevėžys",
    "cp1251": "Стенд Т-1 А123ВС ВАЗ2107 №5",
    "cp1253": "Αθήνα Δ1",
    "cp1255": "רכב",
    "cp932": "試験 トヨタ 1号車 A棟 ｾﾙ1",
    "cp949": "현대 기아 1호 A동 T-가",
    "gbk": "一汽 车1 京A12345 通",
    "cp950": "測試 車A",
    "iso2022_jp": "試験",
    "cp850": "Prüfstand Köln Straße 23°C Citroën Orléans",
    "mac-roman": "Prüfstand Köln März Citroën",
}


@pytest.mark.parametrize("line", WESTERN)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_western_european_text_needs_no_flag(line, encoding):
    for text in (f"F;{cell};1\n" for cell in [line, *line.split("|")]):
        assert decoded(text.encode(encoding), None) == text


@pytest.mark.parametrize("encoding", OTHERS)
def test_one_word_in_another_code_page_is_refused_until_that_is_named(encoding):
    for text in (f"id\nF;{word};1\n" for word in OTHERS[encoding].split()):
        with pytest.raises(Refusal, match=r"line 2 .*give --encoding"):
            pytest.fail(f"{text} was read as {decoded(text.encode(encoding), None)}")
        assert decoded(text.encode(encoding), encoding) == decoded(text.encode(), None) == text


def test_the_refusal_shows_the_word_and_the_flag_that_would_read_it_so():
    with pytest.raises(Refusal, match=r"line 1 would hold 'Võru'.*such as windows-1252 if that is right"):
        decoded("F;Võru;1".encode("cp1252"), None)
    assert decoded("Võru".encode("cp1252"), "windows-1252") == "Võru"


def test_a_flag_that_was_meant_for_another_file_does_not_garble_utf8():
    assert decoded("Łódź".encode(), "cp1250") == "Łódź"
