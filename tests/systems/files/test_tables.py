import csv
import re
import shutil

import pytest
import xlsxwriter
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gridstudy.systems.errors import InputError
from gridstudy.systems.files import fields, source
from gridstudy.systems.files.numbers import parse_number
from gridstudy.systems.files.source import CASES, InputFile
from gridstudy.systems.files.tables import read_table
from gridstudy.systems.registry import load_problem

pytestmark = pytest.mark.filterwarnings("ignore::gridstudy.systems.errors.InputWarning")


class Unit(fields.Row):
    name: str
    capacity_mw: fields.Positive
    outage_rate: fields.Fraction = 0.0


CLEAN = "name,capacity_mw,outage_rate\nCafé,1250.5,0.085\nb,7000,0.1\n"
ROWS = [("Café", 1250.5, 0.085), ("b", 7000, 0.1)]


def read(data):
    table = read_table(
        InputFile("units.csv", data.encode() if isinstance(data, str) else data), Unit
    )
    table.raise_faults()
    return [(row.name, row.capacity_mw, row.outage_rate) for row in table]


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n,,,\n")),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\nname;capacity_mw;outage_rate\nCafé;1.250,5;0,085\nb;7.000;0,1",
        'name,capacity_mw,outage_rate\nCafé,"1,250.5",8.5%\nb,"7,000",10 %',
        "name;capacity_mw;outage_rate\nCafé;1\u00a0250,5;8,5 %\nb;7'000;1E-1",
        "name,capacity_mw,outage_rate\nCafé,۱٬۲۵۰٫۵,۸٫۵٪\nb,٧٠٠٠,۰.۱",
        "My fleet, 2026\n\nOutage Rate,Owner,NAME,Capacity (MW)\n"
        "0.085,x,Café,1250.5\n# note\n0.1,y,b,7000",
    ],
)
def test_files_as_people_save_them(data):
    assert read(data) == ROWS


@pytest.mark.parametrize(
    ("name", "page"), [("نيروگاه كاشان", "cp1256"), ("Станция Восток", "cp1251")]
)
def test_other_scripts_in_windows_code_pages(name, page):
    assert read(f"name,capacity_mw\n{name},1".encode(page)) == [(name, 1, 0)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name;capacity_mw\na;7.000", "line 2, column capacity_mw: '7.000' could be 7000 or 7.000"),
        (
            "name;capacity_mw\na;1,5\nb;2,5\nc;3.5",
            "line 4, column capacity_mw: '3.5' does not use ','",
        ),
        ("name,capacity_mw\na,1,250", "line 2: more cells than columns"),
        (
            "name,capacity_mw,outage_rat\na,1,0.1",
            "line 1, column outage_rat: did you mean 'outage_rate'",
        ),
        ("name,capacity_mw,Capacity MW\na,1,2", "stands twice"),
        ("name,size\na,1", "missing column 'capacity_mw'"),
        ("name,capacity_mw\na,", "line 2, column capacity_mw: a value is needed"),
        ("name,capacity_mw\na,inf", "'inf' is not a number"),
        ("name,capacity_mw\na,1e999", "too large"),
        ("name,capacity_mw,outage_rate\na,1,7", "fraction: write 0.07 or 7%"),
        ('name,capacity_mw\n"a,1\nb,2\n', "line 2: a quote"),
        ("", "no header row"),
        (b"\x00\x01\x02 name", "not a text file"),
        (b"PK\x03\x04 broken", "not a workbook"),
    ],
)
def test_a_fault_is_named_with_its_place(text, words):
    with pytest.raises(InputError, match=r"^units\.csv") as raised:
        read(text)
    assert words in str(raised.value)


def copy_of(system, folder):
    return shutil.copytree(CASES / system, folder / system)


def test_all_of_a_cases_faults_come_at_once(tmp_path):
    case = copy_of("park", tmp_path)
    for name, old, new in [
        ("case.yaml", "0.085", "8.5"),
        ("peaks.csv", "9000", "lots"),
        ("existing.csv", "0.068", "-1"),
    ]:
        (case / name).write_text((case / name).read_text().replace(old, new))
    with pytest.raises(InputError) as raised:
        load_problem(case)
    places = [
        "discount_rate",
        "existing.csv, line 3, column forced_outage_rate",
        "peaks.csv, line 3, column peak_mw",
    ]
    assert [any(place in fault for fault in raised.value.faults) for place in places] == [True] * 3


def test_a_table_takes_its_decimal_mark_from_its_siblings(tmp_path):
    case = copy_of("park", tmp_path)
    for path in case.glob("*.csv"):
        path.write_text(path.read_text().replace(",", ";").replace(".", ","))
    peaks = case / "peaks.csv"
    peaks.write_text(peaks.read_text().replace("000\n", ".000\n"))
    assert load_problem(case).check([]) == load_problem("park").check([])


@pytest.mark.parametrize("system", ["park_wind", "garver_adequacy", "kazarlis", "solar_example"])
def test_a_workbook_equals_its_folder(tmp_path, system):
    with xlsxwriter.Workbook(tmp_path / "case.xlsx", {"strings_to_numbers": True}) as workbook:
        own = yaml.safe_load((CASES / system / "case.yaml").read_text())
        sheets = {"Case": [("key", "value"), *own.items()]}
        sheets |= {
            p.stem.title(): list(csv.reader(p.read_text().splitlines()))
            for p in (CASES / system).glob("*.csv")
        }
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.write(0, 0, "A title")
            for line, row in enumerate(rows, start=2):
                sheet.write_row(line, 0, row)
    folder, book = load_problem(system), load_problem(tmp_path / "case.xlsx")
    plan = folder.decode(folder.kernel().upper)
    assert book.check(plan) == folder.check(plan)


def test_a_file_beyond_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(source.LARGEST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="100 MB at most"):
        InputFile.read(tmp_path / "big.csv")


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_number_survives_any_grouping(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == float(f"{value:.4f}")


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.binary(max_size=60)
    | st.text('0123456789,;.%e-"\n\t(٫ a', max_size=60).map(lambda t: (CLEAN[:29] + t).encode())
)
def test_any_bytes_give_rows_or_a_clear_error(data):
    try:
        assert all(capacity > 0 for _, capacity, _ in read(data))
    except InputError as error:
        assert all(fault.startswith("units.csv") for fault in error.faults)  # noqa: PT017


DAMAGE = st.sampled_from(
    [
        "",
        "0",
        "-1",
        "1e15",
        "1e-300",
        "99999",
        "0.5",
        "x",
        "1",
        "2",
        "nan",
        ",",
        "\n",
        '"',
        "[",
        ": ",
        "true",
    ]
)


@pytest.mark.parametrize(
    "system", ["park_wind", "garver_adequacy", "kazarlis", "solar_example", "solar_random"]
)
@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(data=st.data())
def test_any_damage_gives_a_case_or_a_clear_error(tmp_path_factory, system, data):
    case = copy_of(system, tmp_path_factory.mktemp("damaged"))
    path = data.draw(st.sampled_from(sorted(case.iterdir())))
    pieces = re.split(r"([,\n]|: )", re.sub(r"#.*\n", "", path.read_text(encoding="utf-8")))
    for _ in range(data.draw(st.integers(1, 2))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(DAMAGE)
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        assert load_problem(case).objectives
    except InputError as error:
        assert all(system in fault for fault in error.faults)  # noqa: PT017


def test_a_settings_number_is_read_as_its_neighbours_are():
    assert (
        load_problem("park", unserved_cost_per_mwh="1,500").case.settings.unserved_cost_per_mwh
        == 1500
    )
    assert load_problem("park", reserve_min="0,25").case.settings.reserve_min == 0.25
    with pytest.raises(InputError, match="could be 30000 or"):
        load_problem("kashan", budget="30,000")
