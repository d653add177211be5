from smoothsel.report.tables.grid import Entry, Grid, Row


def test_a_part_of_a_split_table_leaves_out_its_empty_rows():
    rows = Row(("both",), (Entry("1"), Entry("2"))), Row(("left",), (Entry("3"), Entry()))
    parts = Grid("", ("",), (("A",), ("B",)), rows).blocks([10, 10], room=10)
    assert [[row.stub[0] for row in part.rows] for part in parts] == [["both", "left"], ["both"]]
