"""Tables, from CSV files and workbooks alike, in stages.

1. ``table``: rows of text cells. A format makes one from bytes, and knows nothing of what the table holds.
2. ``matrix`` reads the table if it is an adjacency matrix. Otherwise it is an edge table:
3. ``header`` finds its header, and the columns of the ends; ``other_lists`` refuses tables that only look like one.
4. ``edge_rows`` checks each row, and ``arrow_rows`` does the same faster for large files.
5. ``edge_table`` runs stages 3 and 4, and settles what only the whole table can tell.
"""

from dataclasses import replace

from biasplan.files.edge_list import EdgeList
from biasplan.files.options import ReadOptions
from biasplan.files.tables.edge_table import edges_of_table
from biasplan.files.tables.header import find_header
from biasplan.files.tables.matrix import edges_of_matrix, find_matrix
from biasplan.files.tables.table import Table


def edge_list(table: Table, options: ReadOptions) -> EdgeList:
    with table.naming_the_sheet():
        matrix = find_matrix(table.rows, options)
        edges = edges_of_matrix(matrix, options) if matrix else edges_of_table(table, options)
    return replace(edges, semicolons=table.delimiter == ";", sheet=table.sheet)


def has_graph_header(table: Table, options: ReadOptions) -> bool:
    """By this a format picks the delimiter of a text, or the sheet of a workbook."""
    if find_header(table, options):
        return True
    return table.sheet is not None and find_matrix(table.rows, options) is not None
