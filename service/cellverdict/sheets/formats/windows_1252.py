"""Whether text read as Windows-1252 is spelt as Western European languages are.

Any bytes can be read in that code page, so only the result can show that it was the wrong one. Each character beyond
ASCII is allowed where these languages put it. Beside a rule stands what its byte is in the pages that it tells apart.
"""

import re

_LETTER = r"[^\W\d_ºª²³¹¼½¾µ]"
_VOWEL = "[aeiouyáéíóúýäëöüâêîôû]"
_START, _END = f"(?<!{_LETTER})", f"(?!{_LETTER})"
_AFTER_ASCII, _BEFORE_ASCII = r"(?<![^ -~\s])", r"(?![^ -~\s»”])"

# Each is matched at the character, in either case.
_LETTERS = (
    "[äöüôéíóúßåà]",  # the same in the Central European and Turkish pages, or hardly used there
    f"(?<![ae])á|(?<=e)á(?!e|{_END})",  # ß under DOS
    f"(?<={_VOWEL})[ëï]|(?<=r)ïn",  # ė, ď: Citroën and Loïc
    f"[âî](?![jkz])|ç(?:{_VOWEL}|[ãõ]|{_END})|(?<={_VOWEL})ç",  # ā, ī, ē: bâti, chaîne, Besançon
    rf"(?<![aeáéí])è(?:s?{_END}|[b-df-hl-np-tvx]{{1,3}}u?[eè]|nci)",  # č: Liège and caffè, not Kučera
    f"(?<![wzkji])ê(?:ch|[tmlnpvsqxr](?![wzkjn]|[oy]))|ênci|(?<=[cbdlv])ê{_END}",  # ę: arrêt, not Częstochowa
    f"(?<![aeoáéí])(?:[ìòù]{_END}|ò[b-dglmnprstx])|(?<={_START}o)ù{_END}",  # ě, ň, ů: Forlì and Cantù, not Plzeň
    f"(?:(?<={_VOWEL})|{_START})ñ{_VOWEL}",  # ń: España, not Gdańsk
    f"õe(?:s|m|{_END})|ã[oe]|(?:(?<=[hç])|(?<=cr)|(?<=irm|lem))ãs?{_END}",  # ő, ă: São and ecrã, not Győr
    f"(?<=o)û|(?<!z)û(?:[trl]|ch)|(?<=d)û{_END}",  # ű: août
    f"(?<!{_VOWEL})[øæ](?:(?![aeiouáéíóúìù])|e(?:[nrst]|rne)?{_END})|æ(?:isk|r)",  # ř, ć: Søren, not Dvořák
    "œ[ui]",  # ś: cœur, not Śląsk
    f"[šž]{_VOWEL}|{_START}š[klmptv]|(?<={_VOWEL})[šžÿ]",  # ö on a Mac: Škoda, not Köln
    # Turkish has ğ and ş there, and no acute accents.
    f"[ðþ](?:{_LETTER}{{0,9}}[óú]|ur{_END})|(?<=[óú])ð|(?<=[óú].)ð",
)
_SIGNS = (
    "\xa0|€(?![A-Za-z]{2})",
    r"(?<![A-MO-Za-mo-z-])°(?![a-z]{2})|°(?:[CFK]|(?![A-Za-z]))",
    r"µ(?:[gmslLVAS]|(?![A-Za-z]))",
    r"(?:(?<=[!-~])²|(?<=[m0-9)])³|(?<=[0-9)\]-])¹|(?<=[0-9][¹²³])[¹²³])(?![A-Za-z])|(?<=m)³h",  # ł, ą
    r"(?<=[0-9.Nn])[ºª](?![a-z])|ºC",  # ş
    rf"(?<=[\w.)])(?:[’\xb4·\xad]|[®™‰…]{_END})",
    rf"{_START}[–—•…](?![^\s0-9,;)\]\"])|(?<=\w)[–—](?=[A-ZÀ-Þ0-9])|(?<=[a-z]{{2}})[–—](?=[a-z]{{3}})",
    rf"{_AFTER_ASCII}{_START}[±§©®£¥¼½¾·«»‰]{_END}{_BEFORE_ASCII}|×(?=\s?[0-9])|(?<=[0-9])×|(?<=[0-9]\s)×",  # Ł, ľ, Š
    r"¿[^\n?]{0,200}\?|¡[^\n!]{0,200}!",  # ż
)
# Marks that come in pairs. Alone, they are the first byte of a Japanese character, or a letter of the DOS pages.
_QUOTED = re.compile(rf"{_START}(?:[“„«»”]([^\n“„«»”]{{1,200}})[”“»«]|[‘‚‹’]([^\n‘‚‹]{{1,200}})[’‘›]){_END}")  # noqa: RUF001
_ACCENTED = "[À-ÖØ-öø-ÿŒœŠšŽžŸ]"
_CAPITAL = "[À-ÖØ-ÞŒŠŽŸ]"
_MISSPELLINGS = (
    f"(?!(?i:{'|'.join(_LETTERS)})|{'|'.join(_SIGNS)})",
    # Words of other alphabets have no ASCII letter. These few Western ones have none either.
    rf"{_START}(?![àèéåóÀÈÉÅ][\s-][!-~]|(?<=[\s'])[àèéå](?!\w|\. ?[0-9])|[ØøÜ]{_END}|çà){_ACCENTED}+{_END}",
    f"{_ACCENTED}{{3}}",
    f"(?!.?[çÇßñÑšŠžðþÞéÉ]|[äöÄÖ]{{2}}|üè|óó){_ACCENTED}{{2}}",
    f"(?<=[a-zà-ÿ]){_CAPITAL}(?![a-z]{{2}})|(?<={_LETTER})(?![ÄÖÜÉ]){_CAPITAL}[a-z]|{_START}[à-öø-ÿ][A-Z]",
)
_MISPLACED = re.compile("|".join(_MISSPELLINGS))
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")
_WESTERN_WORD = re.compile(f"[A-Za-z]{{2}}{_ACCENTED}|{_ACCENTED}[A-Za-z]{{2}}")
_LONE_LETTER = re.compile(f"{_START}[ÄÖÜÅÉäöüåé]{_END}")


def first_misplaced(text: str) -> int | None:
    """The place of the first character that Western European text would not have there."""
    text = _QUOTED.sub(lambda quoted: f'"{quoted[1] or quoted[2]}"', text)
    # The Ä of Ä-1 may as well be Cyrillic or Greek, unless the text has Western words too.
    if _LONE_LETTER.search(text) and _WESTERN_WORD.search(text):
        text = _LONE_LETTER.sub("A", text)
    places = (found.start() for found in _BEYOND_ASCII.finditer(text))
    return next((place for place in places if _MISPLACED.match(text, place)), None)
