"""Reading and repairing Appendix B, on a made-up network in two layouts."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from model.errors import InputError
from pipeline.britain.grid.branches import Repairs, repaired
from pipeline.britain.grid.spurs import with_room_on_spurs, without_spurs
from pipeline.britain.publishers import neso_etys
from pipeline.reading.cells import File
from pipeline.reading.issues import keeping
from pipeline.reading.series import Publication
from pipeline.sources.glimpse import Glimpse

CIRCUIT = [
    "Node 1", "Node 2", "OHL Length (km)", "Circuit Type", "R (% on 100 MVA)", "X (% on 100 MVA)",
    "Winter Rating (MVA)", "Summer Rating (MVA)",
]  # fmt: skip
RING = [[f"R{n:03}41", f"R{(n + 1) % 16:03}41", 10, "OHL", 0.1, 1, 2000, 1600] for n in range(16)]
FAULTY = [
    ["R00041", "R00141", 10, "OHL", 0.1, 1, 2000, 1600],  # a second circuit, which stays
    ["R00241", "R00241", 0, "Series Reactor", 0, 2, 2000, 2000],
    ["R00341", "R00342", 0, "Zero Length", 0, 0, 9999, 9999],
    ["R00342", "CAPS41", 5, "OHL", 0.1, 1, 18, 18],
    ["CAPS41", "R00541", 0, "Series Capacitor", 0, 0.4, 2000, 2000],
    ["LOST11", "GONE11", 5, "OHL", 1, 3, 100, 100],
    ["R00641", "SOON41", 5, "OHL", "TBC", "TBC", "TBC", "TBC"],
    ["R00741", "WIND41", 5, "Cable", 0.1, 1, 300, 300],
]


def sheets():
    return {
        "B-2-1b": [["SPT Circuits for 2031/32"], CIRCUIT, RING[8]],
        "B-2-1c": [["NGET Circuits for 2031/32"], CIRCUIT, *RING, *FAULTY],
        "B-2-2c": [["NGET Circuit Changes"], [*CIRCUIT, "Year"], [*RING[4], 2035]],
        "B-3-1c": [
            ["NGET Transformers for 2031/32"],
            ["Node1", "Node2", "R (% on 100MVA)", "X (% on 100MVA)", "Rating (MVA)"],
            ["R01041", "R01011", 0.2, 8, 240],
        ],
        "B-5-1": [
            ["HVDC"],
            ["Existing", "Planned from year", "Node 1", "Node 2", "Winter Rating (MVA)"],
            ["Yes", "Existing", "R00041", "R0084Z", 2250],
            ["No", 2033, "R00141", "R00941", 2000],
        ],
    }


def workbook(folder, contents):
    path = folder / "b.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, rows in contents.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    file = File.at(path)
    assert neso_etys.recognise(Glimpse(file))
    register = neso_etys.read(file)
    return Publication(
        file, "", pd.DataFrame(), (), tables=register.tables, edition=register.edition
    )


def network(folder, contents, year=2031):
    with keeping() as issues:
        lines = repaired(workbook(folder, contents), year, Repairs("b.xlsx"))
    return lines.set_index("line", drop=False), issues


def test_each_fault_is_repaired_and_recorded(tmp_path):
    lines, issues = network(tmp_path, sheets())
    assert len(lines) == 16 + 4 + 1 + 1
    second = lines.loc["R00041:R00141:2"]
    assert list(second[["resistance", "reactance"]]) == pytest.approx([0.001, 0.01])
    assert list(second[["winter_mw", "summer_mw"]]) == [2000, 1600]
    assert lines.reactance["CAPS41:R00541"] == pytest.approx(-0.004)
    assert np.isnan(lines.winter_mw["R00341:CAPS41"])
    assert list(lines.line[lines.kind == "hvdc"]) == ["R00041:R00841"]
    said = {issue.reason.partition(": ")[2]: issue.reason for issue in issues}
    for names, words in {
        "R00241 to R00241": "itself",
        "R00641 to SOON41": "no number",
        "R00841 to R00941": "second owner",
        "LOST11 to GONE11": "not connected",
        "R00342 to CAPS41": "too low",
        "R00341 to R00342": "merged",
        "R00141 to R00941": "not built",
    }.items():
        assert words in said[names]


def test_a_planned_link_joins_in_its_year(tmp_path):
    lines, _ = network(tmp_path, sheets(), 2033)
    assert (lines.kind == "hvdc").sum() == 2


def test_another_layout_gives_the_same_network(tmp_path):
    other = {}
    for title, headings, *rows in sheets().values():
        headings = [h.upper().replace(" (", "\n(").replace("NODE ", "Node") for h in headings]
        body = [["", *row[::-1]] for row in (headings, *rows)]
        other[title[0][:24].replace("/", " ")] = [
            [],
            ["Appendix B"],
            title,
            [],
            *body,
            [],
            ["Notes"],
        ]
    assert workbook(tmp_path, other).edition == "2031"
    pd.testing.assert_frame_equal(network(tmp_path, other)[0], network(tmp_path, sheets())[0])


def test_a_sheet_without_reactances_is_refused_by_name(tmp_path):
    contents = sheets()
    contents["B-3-1c"][1][3] = "Impedance"
    with pytest.raises(InputError, match="sheet B-3-1c has no column X"):
        workbook(tmp_path, contents)


def test_a_network_in_pieces_is_refused(tmp_path):
    contents = sheets()
    contents["B-2-1c"] = [*contents["B-2-1c"][:2], *RING[::2]]
    with pytest.raises(InputError, match="make one network"):
        network(tmp_path, contents)


def test_spurs_stay_only_for_what_is_on_them(tmp_path):
    lines, _ = network(tmp_path, sheets())
    repairs = Repairs("b.xlsx")
    lines = lines.reset_index(drop=True)
    kept, moved = without_spurs(lines, {"R01011"}, repairs)
    assert moved == {"R01011": "R01041"}
    assert set(lines.line) - set(kept.line) == {"R00741:WIND41", "R01041:R01011"}
    kept, _ = without_spurs(lines, {"WIND41"}, repairs)
    for mw, limited in ((300.0, True), (301.0, False)):
        rated = with_room_on_spurs(kept, pd.Series({"WIND41": mw}), repairs).set_index("line")
        assert pd.notna(rated.winter_mw["R00741:WIND41"]) == limited
