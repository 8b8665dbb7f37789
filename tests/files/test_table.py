import io

import numpy as np
import openpyxl
import pytest

from nfcore import InputError, InputFile, Table

PLAIN = "Frequency (MHz),ENR (dB)\n100,15.47\n1296,15.35\n2320.5,15.19\n"


def read(text, unit=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    table = Table(InputFile("t.csv", data), **options)
    first = table.frequency_column
    return list(table.frequency(first, unit) / 1e6), list(table.values(first + 1, "dB", "dB"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


ROWS = [["Freq [MHz]", "ENR"], [100, 15.47], [1296, 15.35], [2320.5, 15.19]]
SAVED_AS = {
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "code page": ("Meßreihe bei 23 °C\n" + PLAIN).encode("cp1252"),
    "windows lines": PLAIN.replace("\n", "\r\n"),
    "old mac lines": PLAIN.replace("\n", "\r"),
    "german": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "comma and space": PLAIN.replace(",", ", "),
    "quoted decimal commas": 'f_MHz,enr\n"100","15,47"\n"1296","15,35"\n"2320,5","15,19"\n',
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "upper case": PLAIN.upper(),
    "title and gaps": "432 MHz bench, 2 sources\n\n" + PLAIN.replace("\n1296", "\n,\n! x\n1296"),
    "title of a date": "2026-03-01\n" + PLAIN,
    "footer": PLAIN + "end of table\n",
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "row of units": "Frequency,ENR\nMHz,dB\n" + PLAIN.partition("\n")[2],
    "header as a comment": "# " + PLAIN,
    "unit in a comment": "// frequency in GHz\n0.1; 15.47\n1.296; 15.35\n2.3205; 15.19",
    "units in the cells": "100 MHz 15.47 dB\n1.296 GHz 15.35 dB\n2320.5 MHz 15.19 dB\n",
    "index column": ",freq_mhz,enr\n0,100,15.47\n1,1296,15.35\n2,2320.5,15.19\n",
    "remarks": "f_mhz,enr,note\n100,15.47,ok\n1296,15.35,\n2320.5,15.19,new cable\n",
    "trailing comment": PLAIN.replace("15.35", "15.35  # checked"),
    "header again": PLAIN.replace("1296", "Frequency (MHz),ENR (dB)\n1296"),
    "thousands beside decimals": 'f_mhz,enr\n100,15.47\n"1,296.0",15.35\n"2,320.5",15.19\n',
    "analyser preamble": "Type;FSV;\nx-Unit;Hz;\nValues;3;\n1e8;15.47;\n1.296e9;15.35;\n"
    "2.3205e9;15.19;\n",
    "workbook": workbook(notes=[["made today"]], enr=[["A title"], [], *ROWS]),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_is_read_as_it_was_saved(form):
    assert read(SAVED_AS[form]) == ([100, 1296, 2320.5], [15.47, 15.35, 15.19])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("f_mhz\tenr\n100\t15\n1,296\t15\n", r"line 3.*1,296.*two ways"),
        ("f_mhz;enr\n100;15,5\n1.296;15,2\n", r"line 3.*1\.296.*two ways"),
        ("f_mhz,enr\n100,15,47\n200,15,35\n", r"line 2: 3 cells.*2 columns"),
        (PLAIN.replace("15.35", "abc"), r"line 3.*abc.*not a number"),
        (PLAIN.replace("15.47", "15.4x"), r"line 2.*15.4x.*not a number"),
        (PLAIN.replace("100,", "1OO,"), r"line 2.*1OO.*not a number"),
        (PLAIN.replace("100,", "abc,"), r"line 2.*abc.*not a number"),
        (PLAIN.replace("15.35", "1_5"), r"line 3.*not a number"),
        (PLAIN.replace("15.35", "1e999"), r"line 3.*too large"),
        (PLAIN + "3000", r"line 5.*cut off"),
        (PLAIN.replace("(dB)", "(K)"), "is in K, not in dB"),
        ("100,15\n200,15\n", "states no unit"),
        ("# amplifier for 432 MHz\n100,15\n200,15\n", "states no unit"),
        ("# start frequency (MHz): 100\n1e8,15\n2e8,15\n", "states no unit"),
        ("", "no row with two numbers"),
        (b"\x00\x01\x02binary\x00\x00\xff" * 9, "binary"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (workbook(a=ROWS, b=ROWS), "sheets a, b"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, complaint):
    with pytest.raises(InputError, match=rf"t\.csv.*{complaint}"):
        read(text)


def test_the_recipe_can_settle_a_decimal_mark_and_a_sheet():
    assert read("f_mhz\tenr\n1,296\t15\n", decimal=".")[0] == [1296]
    assert read("f_mhz\tenr\n1,296\t15\n", decimal=",")[0] == [1.296]
    assert read(workbook(a=[[1, 2]], b=ROWS), sheet="b")[0] == [100, 1296, 2320.5]


def test_the_files_own_unit_comes_before_the_recipes():
    assert read(PLAIN, unit="GHz")[0] == [100, 1296, 2320.5]


def test_levels_with_three_decimals_after_a_comma_are_decimals():
    table = Table(InputFile("t", "f_mhz\thot_dbm\n432\t−30,000\n".encode()))
    assert table.power(1) == (pytest.approx(np.array([1e-6]), rel=1e-12), True)
