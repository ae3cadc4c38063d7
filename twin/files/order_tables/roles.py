"""The roles that a column of orders or routings can have, and the headings that people and ERP systems give them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from lineless_base.tables import headings
from lineless_base.tables.headings import Column, Rank
from lineless_base.units import Unit, unit_named

# Words are written as `headings.word_of` gives them, with ae, oe and ue for umlauts.
TOTAL_TIMES = (
    "totaltime totalduration totalruntime totalprocessingtime expectedduration durationexpected erwartetedauer "
    "expectedtimerequired workcontent gesamtzeit gesamtdauer gesamtbearbeitungszeit auftragszeit belegungszeit"
)
DURATIONS = "duration dauer dur"
RUN_TIMES = "runtime runningtime laufzeit"
SEQUENCES = "sequence seq operationsequence opseq sequenz reihenfolge folge"
PRODUCTION_ORDERS = "manufacturingorder productionorder prodorder fertigungsauftrag produktionsauftrag mo fa"
IDENTIFIERS = "id reference referenz name no nr"  # An order's number, or a row's.
# Such dates belong to single operations, or are an ERP system's own plan.
_EARLIEST_STARTS = "earlieststart earlstart earliestbegin fruehesterstart fruehesterbeginn fruehesteranfang"
OPERATION_DATES = f"{_EARLIEST_STARTS} latestfinish latestend spaetestesende"
PLANNED_STARTS = "plannedstart scheduled scheduledstart start geplantes geplanterstart planstart beginn"
PARENTS = (
    "parentorder parentjob parentworkorder parentproductionorder superiororder uebergeordneterauftrag "
    "übergeordneterauftrag parentitem parentpart parentproduct parentmaterial parentassembly partof goesinto"
)
PLANNED_ENDS = "plannedend plannedfinish scheduledfinish scheduledend finish end ende geplantesende completion"


def _dated(words: str) -> str:
    endings = ("", "date", "time", "datetime", "at", "on", "by", "datum", "termin", "zeit", "uhrzeit")
    forms = (form for word in words.split() for form in (*(word + ending for ending in endings), f"date{word}"))
    return " ".join(forms)


def _names(synonyms: str = "", weak_synonyms: str = "") -> Column:
    return Column(synonyms, weak_synonyms, holds_names=True)


ROLES = {
    "Job": _names(
        f"workorder shoporder auftrag auftrags arbeitsauftrag betriebsauftrag fertigungsauftrags {PRODUCTION_ORDERS}",
        f"order wo aufnr processorder plannedorder planauftrag production prod lot batch los charge {IDENTIFIERS}",
    ),
    "Item": _names(
        "",
        "part product item workpiece teil teile artikel produkt itemtomanufacture productionitem finishedproduct "
        "sachnummer sku material matnr",
    ),
    "Routing": _names("routing route arbeitsplan", "bom billofmaterial stueckliste routingversion version"),
    "Step": Column(
        f"operationstep stepsequence routingstep processstep schritt arbeitsschritt {SEQUENCES}",
        "stage position pos idx",
    ),
    "Sequence": Column(),
    "Operation number": _names(
        "", "operation op oper operationactivity activity arbeitsgang vorgang vorgangs vornr ag afo avo task process"
    ),
    "Operation": _names(),
    "Description": _names(
        "operationdescription opdescription operationshorttext oprshorttext kurztextvorgang vorgangskurztext "
        "vorgangstext vorgangsbeschreibung arbeitsgangbezeichnung",
        "beschreibung bezeichnung shorttext kurztext taetigkeit",
    ),
    "Order description": _names(
        "jobdescription itemdescription productdescription partdescription materialdescription materialkurztext "
        "artikelbezeichnung materialbezeichnung"
    ),
    "Machine": _names(
        "workcenter workcentre workstation maschine maschinen arbeitsplatz arbeitsplatzgruppen machinecenter workctr "
        "arbpl mach",
        "station resource ressource equipment cell wc anlage workstationtype resourcegroup machinegroup resourcenames",
    ),
    "Alternatives": _names(
        "alternative alternativemachine alternatemachine altmachine alternativeworkcenter alternativeworkcentre "
        "alternativeworkstation ausweichmaschine alternativmaschine ausweicharbeitsplatz"
    ),
    "Capability": _names("capabilities requiredcapability capabilityrequired neededcapability faehigkeit"),
    "Predecessors": _names(
        "predecessor pred immediatepredecessor predecessorop predecessoroperation predecessorstep predecessortask "
        "after comesafter follows precededby precedence prerequisite dependson dependency dependencies blockedby "
        "vorgaenger vorganger"
    ),
    "Successors": _names("successor immediatesuccessor successorop successoroperation followedby nachfolger"),
    "Step label": _names(),
    "Free order": _names("anyorder freiereihenfolge"),
    "Needs": _names("needspart neededpart partsneeded suborder childorder unterauftrag unterauftraege"),
    "Parent": _names(PARENTS),
    "Parent operation": _names("parentop parentstep atoperation atparentoperation neededatoperation usedatoperation"),
    "Machine count": Column("concurrentcapacities numberofmachines noofmachines gleichzeitigekapazitaeten"),
    "Time": Column(
        f"{TOTAL_TIMES} duration dauer {RUN_TIMES} processingtime processtime proctime operationtime optime worktime "
        "machiningtime machinetime maschinenzeit zeit bearbeitungszeit fertigungszeit ausfuehrungszeit",
        "processing bearbeiten bearbeitung run dur pt seconds minutes hours minuten stunden sekunden",
    ),
    "Time per piece": Column("cycletime piecetime unittime stueckzeit einzelzeit taktzeit zykluszeit", "te cycle"),
    "Time per lot": Column("fixedtime batchtime fixzeit", "teardown teardowntime abruestzeit abruesten"),
    "Rate": Column(),
    "Labor": Column("labour labortime labourtime personalzeit personenzeit", "personal person"),
    "Setup": Column("setuptime setupduration ruestzeit ruesten ruestdauer changeovertime", "changeover tr"),
    "Unit": _names("uom einheit unitofmeasure timeunit zeiteinheit"),
    "Quantity": Column(
        "qty menge orderquantity orderqty auftragsmenge stueckzahl qtytomanufacture quantitytoproduce",
        "inputquantity operationquantity vorgangsmenge targetqty targetquantity totalquantity gesamtmenge sollmenge "
        "productqty forquantity eingangsmenge einsatzmenge zuproduzierendemenge pieces pcs stueck stk anzahl",
    ),
    "Base quantity": Column("baseqty basismenge bezugsmenge processqty processquantity"),
    "Lot size": Column(
        "batchsize losgroesse transferbatch transferlot transferquantity transportlos transportmenge behaeltermenge "
        "containerquantity piecespercontainer piecesperpallet piecesperlot qtypercontainer qtyperpallet"
    ),
    "Lot of": _names(),
    "Family": _names(
        "setupfamily setupgroup setupgroupkey productfamily partfamily familie ruestfamilie ruestgruppe teilefamilie"
    ),
    "Release": Column(
        _dated(f"release released {_EARLIEST_STARTS} freigabe") + " readytime",
        _dated(f"ready arrival availablefrom notbefore basicstart basstart eckstart {PLANNED_STARTS}"),
    ),
    "Release time": Column(),
    "Due": Column(
        _dated("due deadline faellig faelligkeits frist") + " faelligkeit faelligam",
        _dated(
            "basicfinish basicfin eckend delivery expecteddelivery liefer required need needed promise promised "
            f"requested ship kunden wunsch fertigstellungs latestfinish latestend spaetestesende {PLANNED_ENDS}"
        )
        + " termin",
    ),
    "Due time": Column(),
    "Priority": _names("prio prioritaet urgency dringlichkeit", "rush urgent eilauftrag"),
    "Reversed priority": _names(),
    "Weight": Column("gewichtung tardinessweight"),
    "Status": _names("state systemstatus routingstatus arbeitsplanstatus zustand"),
    "Done": _names(
        "finished completed complete erledigt fertig abgeschlossen finalconfirmation endrueckgemeldet "
        + _dated("actualend actualfinish istende istend")
    ),
    "Percent done": Column("percentcomplete progress fortschritt"),
    "Quantity done": Column(
        "completedqty completedquantity qtycompleted quantitycompleted qtydone doneqty totalcompletedqty "
        "confirmedyield confirmedquantity confirmedqty yield gutmenge rueckgemeldetemenge rueckmeldemenge istmenge "
        "rueckgemgutmenge",
        "qtyproduced producedqty quantityproduced producedquantity manufacturedqty finishedquantity fertigmenge",
    ),
    "Quantity left": Column(
        "remainingquantity remainingqty qtyremaining quantityremaining openquantity openqty restmenge offenemenge"
    ),
    "Time done": Column("realduration actualduration actualtime actualoperationtime tatsaechlichedauer istzeit"),
}
TIMES = ("Time", "Time per piece", "Time per lot", "Rate", "Labor")  # Any of them says how long an operation takes.
STATIONS = ("Machine", "Capability")  # Either says where it is done.
LISTS = ("Predecessors", "Successors", "Needs")  # Their cells list names, and each may have several columns.
# No word stands for these by itself: a column gets one from its cells, its unit or the user.
_BY_CONTENT = ("Sequence", "Operation", "Rate", "Release time", "Due time", "Reversed priority")

_PIECE = r"(?:pcs?|pieces?|units?|parts?|items?|ea|each|stk|stck|st|stueck|teile?|einheit)\b\.?"
_PER = r"(?:/|\bper\b|\bpro\b|\bje\b)\s*"
_PER_PIECE = re.compile(rf"{_PER}(?:([1-9]\d{{0,5}})\s*(?:{_PIECE})?|{_PIECE})|\beach\b")
_PER_LOT = re.compile(rf"{_PER}(lot|batch|los|charge|order|job|auftrag)\b")
_RATE = re.compile(rf"(?:\b{_PIECE}|\bqty|\boutput)\s*{_PER}([a-z]+)")
# Odoo puts the table of operations in front of a heading, and ERPNext behind it.
_CHILD = re.compile(
    r"^(?:work ?orders|workorder ids|operations|operation ids|arbeitsauftraege|vorgaenge|arbeitsgaenge)\s*/"
    r"|\((?:operations|work order operation|bom operation|arbeitsgaenge|vorgaenge)\)$"
)
_OTHER_CHILD = re.compile(r"^(?:components|komponenten|bom lines|move raw ids)\s*/|\((?:required )?items\)$")
_QUALIFIER = re.compile(
    "^(?:planned|plan|standard|std|estimated|est|expected|target|default|manual|operation|op|order|job|workorder|"
    "machine|soll|geplante|vorgabe|auftrags|vorgangs)(?=...)"
)
_TIME_UNITS = {"stunde": "h", "sekunde": "s", "tag": "d"}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "_": " "})


def _is_bare(rank: Rank, word: str) -> bool:
    """Whether a word has no ending, or only that of a plural."""
    return not rank[1] or word.endswith("s")


def _spellings() -> dict[str, tuple[str, Rank]]:
    named = {role: column for role, column in ROLES.items() if role not in _BY_CONTENT}
    offers = [(rank, word, role) for role, column in named.items() for word, rank in column.spellings(role).items()]
    # A customer's number is no due date, and the code of a set-up no time.
    offers = [each for each in offers if ROLES[each[2]].holds_names or each[2] == "Step" or _is_bare(*each[:2])]
    # Where a word arises twice, the form with the plainer ending wins.
    offers.sort(key=lambda offer: -offer[0][1])
    return {word: (role, rank) for rank, word, role in offers}


_SPELLINGS = _spellings() | dict.fromkeys(("operationname", "opname"), ("Operation", (0, 0)))


class Heading(NamedTuple):
    """What a heading says by itself, without the cells below it or the headings beside it."""

    text: str
    word: str
    role: str | None
    rank: Rank
    unit: Unit | None = None
    pieces: float | None = None  # that a time is for
    is_child: bool = False  # whether an export marks it as a column of an order's operations

    def is_one_of(self, words: str) -> bool:
        """Whether it is one of these words, with or without an ending such as No. or Date."""
        return self.word in _forms(words) or _QUALIFIER.sub("", self.word) in _forms(words)


@lru_cache(4096)
def read_heading(text: str) -> Heading:
    plain = plain_text(text)
    if _OTHER_CHILD.search(plain):
        return Heading(text, "", None, (0, 0))
    is_child = bool(_CHILD.search(plain))
    plain = re.sub(r"/(?:display name|anzeigename)$", "", _CHILD.sub("", plain)).strip()
    if (rate := _RATE.search(plain)) and (unit := time_unit(rate[1])):
        return Heading(text, "rate", "Rate", (0, 0), unit, is_child=is_child)
    per_piece, per_lot = _PER_PIECE.search(plain), _PER_LOT.search(plain)
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", _PER_LOT.sub("", _PER_PIECE.sub("", plain))).strip()
    word, unit = headings.word_of(rest), headings.unit_of(rest) or _unit_among(rest)
    role, rank = _role_of(word, unit)
    if (per_piece or per_lot) and (role in TIMES or not word or time_unit(word)):
        is_total = per_lot is not None and per_lot[1] in ("order", "job", "auftrag")
        if role != "Labor":
            role, rank = ("Time per piece" if per_piece else "Time" if is_total else "Time per lot"), (0, 0)
        word = "totaltime" if is_total else word
    elif (per_piece or per_lot) and role != "Setup":
        word = headings.word_of(plain)
        role, rank = _role_of(word, None)
    if "%" in plain and role in ("Done", "Status"):
        role = "Percent done"
    return Heading(text, word, role, rank, unit, float(per_piece[1] or 1) if per_piece else None, is_child)


@lru_cache(256)
def read_unit(cell: str) -> tuple[Unit | None, float | None]:
    """The unit of time in a cell such as MIN or h/100, and the pieces that it is for."""
    plain = plain_text(cell).strip("()[]")
    per_piece = _PER_PIECE.search(plain)
    return time_unit(_PER_PIECE.sub("", plain).strip()), float(per_piece[1] or 1) if per_piece else None


def time_unit(text: str) -> Unit | None:
    unit = unit_named(_TIME_UNITS.get(text, text))
    return unit if unit and unit.kind == "time" else None


def is_piece_unit(cell: str) -> bool:
    return bool(re.fullmatch(rf"{_PIECE}|nos|pce", plain_text(cell).strip("()[]")))


def plain_text(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200]).casefold().translate(_UMLAUTS).split())


def flag_of(role: str) -> str:
    """A role as --column spells it."""
    return role.lower().replace(" ", "-")


@lru_cache(64)
def _forms(words: str) -> frozenset[str]:
    return frozenset(Column(_dated(words)).spellings(words.split()[0]))


def _role_of(word: str, unit: Unit | None) -> tuple[str | None, Rank]:
    role, rank = _SPELLINGS.get(word, (None, (0, 0)))
    if unit and unit.kind == "time" and role in (None, "Machine", "Operation number"):
        # As in "Machine hours" or "Planned (min)".
        is_qualifier = not _QUALIFIER.sub("", f"{word}time").removesuffix("time") and bool(word)
        role, rank = _SPELLINGS.get("time" if is_qualifier else f"{word}time", (role, rank))
    if role is None and (numbered := _SPELLINGS.get(word.rstrip("0123456789"))) and numbered[0] in LISTS:
        return numbered
    if role is None and (plainer := _SPELLINGS.get(_QUALIFIER.sub("", word))):
        role, rank = plainer
        is_about_its_qualifier = role in ("Job", "Item", "Step", "Description", "Operation number", "Routing")
        return (None, (0, 0)) if is_about_its_qualifier else (role, (rank[0], 20))
    return role, rank


def _unit_among(text: str) -> Unit | None:
    """The unit in brackets that hold more than it, as in "(min, planned)"."""
    words = re.findall(r"[a-z]{2,}|\b[hs]\b", " ".join(re.findall(r"[(\[](.*?)[)\]]", text)))
    return next(filter(None, map(time_unit, words)), None)
