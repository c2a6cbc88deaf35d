from hypothesis import given, settings
from hypothesis import strategies as st

from aggregator.intake.tables.cells import cut_cells
from aggregator.intake.tables.text_file import Piece

CELLS = st.sampled_from(["", " ", "1.5", " é ", "#", "x^", "null"])
ROWS = st.lists(st.lists(CELLS, min_size=2, max_size=4), min_size=1, max_size=4)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(ROWS)
def test_regular_and_ragged_lines_are_cut_as_plain_splitting_cuts_them(rows):
    frame = cut_cells(Piece(7, "\n".join(map(";".join, rows)), 0), ";", 3, [0, 2])
    padded = [[cell.strip() for cell in [*row, "", ""]] for row in rows]
    assert frame.rows() == [
        (number, bool(row[3]), row[0], row[2]) for number, row in enumerate(padded, 7) if any(row)
    ]


def test_a_quoted_line_break_stays_in_its_cell_and_a_stray_quote_joins_nothing():
    text = 'a;"dog\n""loud""";1\nb;1/2" mic;2\nc;1/2" mic;3'
    assert cut_cells(Piece(1, text, 0), ";", 3, [1, 2]).rows() == [
        (1, False, 'dog "loud"', "1"),
        (3, False, '1/2" mic', "2"),
        (4, False, '1/2" mic', "3"),
    ]


def test_ditto_marks_swallow_no_row():
    assert len(cut_cells(Piece(1, 'a;1;"\nb;2;"\nc;3;', 0), ";", 3, [0])) == 3
