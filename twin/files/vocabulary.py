"""What people call the columns of the tables of shops, schedules and runs."""

from layouts.files.vocabulary import VOCABULARY as FLOOR_VOCABULARY
from lineless_base.tables.headings import Column

VOCABULARY = FLOOR_VOCABULARY | {
    "Job": Column(
        "workorder productionorder shoporder auftrag fertigungsauftrag",
        "order lot batch part product item workpiece teil artikel task",
        holds_names=True,
    ),
    "Step": Column(
        "sequence seq operationsequence opseq operationstep stepsequence routingstep processstep schritt "
        "arbeitsschritt",
        "operationno operationnr operationnumber opno opnr opnumber operation op oper arbeitsgang vorgang stage "
        "position pos task process order",
    ),
    "Machine": Column(
        "workcenter workcentre workstation maschine arbeitsplatz mach",
        "station resource equipment cell wc",
        holds_names=True,
    ),
    "Time": Column(
        "duration processingtime processtime proctime operationtime optime runtime cycletime machiningtime zeit "
        "dauer bearbeitungszeit",
        "processing dur pt seconds minutes hours",
    ),
    "Release": Column(
        "releasetime releasedate releasedat readytime earlieststart freigabe", "ready arrival arrivaltime"
    ),
    "Start": Column("starttime startsat begin begintime plannedstart beginn startzeit anfang", "from von"),
    "End": Column(
        "endtime endsat finish finishtime plannedend plannedfinish completion completiontime stop stoptime "
        "ende endzeit",
        "to bis",
    ),
    "AMR": Column("agv robot vehicle roboter fahrzeug", "transporter carrier", holds_names=True),
    "Of": Column(holds_names=True),
}
