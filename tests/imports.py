"""Small exports, and what the tests of a workspace compare."""

FIRST = """order,asset,date,type,cost,crew
1,A,2024-01-13 08:00,CM,100,north
2,A,2024-02-14 09:00,CM,200,north
3,B,2024-03-15 10:00,PM,50,south
"""
UNNUMBERED = (
    "asset,date,type,text\nA,2024-01-13,CM,stuck\nA,2024-01-13,CM,stuck\nB,2024-02-14,CM,slow\n"
)


def tally(result):
    return result.tables["import"].select("new", "changed", "unchanged").row(0)


def orders(history):
    return history.events.select("asset", "time", "kind", "downtime", "cost", "id")
