"""What people call the columns of a floor's tables."""

from lineless_base.tables.headings import Column

VOCABULARY = {
    "From": Column("origin source fromstation fromnode von", "start", holds_names=True),
    "To": Column("destination dest target tostation tonode nach ziel", "end", holds_names=True),
    "Distance": Column("dist entfernung distanz abstand strecke", "length metres meters traveltime time"),
    "Node": Column(holds_names=True),
    "Name": Column(holds_names=True),
}
