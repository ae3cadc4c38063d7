"""What people call the columns of tables. Words are separated by spaces, and written as `word_of` gives them."""

# Words that mean nothing else. A column that is not listed has no other names.
SYNONYMS = {
    "From": "origin source fromstation fromnode von",
    "To": "destination dest target tostation tonode nach ziel",
    "Distance": "dist entfernung distanz abstand strecke",
    "Job": "workorder productionorder shoporder auftrag fertigungsauftrag",
    "Step": "sequence seq operationsequence opseq operationstep stepsequence routingstep processstep schritt "
    "arbeitsschritt",
    "Machine": "workcenter workcentre workstation maschine arbeitsplatz mach",
    "Time": "duration processingtime processtime proctime operationtime optime runtime cycletime machiningtime zeit "
    "dauer bearbeitungszeit",
    "Release": "releasetime releasedate releasedat readytime earlieststart freigabe",
    "Start": "starttime startsat begin begintime plannedstart beginn startzeit anfang",
    "End": "endtime endsat finish finishtime plannedend plannedfinish completion completiontime stop stoptime "
    "ende endzeit",
    "AMR": "agv robot vehicle roboter fahrzeug",
}
# Words that may mean something else. They count, in this order, only if no better one is there.
WEAK_SYNONYMS = {
    "From": "start",
    "To": "end",
    "Distance": "length metres meters traveltime time",
    "Job": "order lot batch part product item workpiece teil artikel task",
    "Step": "operationno operationnr operationnumber opno opnr opnumber operation op oper arbeitsgang vorgang stage "
    "position pos task process order",
    "Machine": "station resource equipment cell wc",
    "Time": "processing dur pt seconds minutes hours",
    "Release": "ready arrival arrivaltime",
    "Start": "from von",
    "End": "to bis",
    "AMR": "transporter carrier",
}
# The columns whose cells are names. A name such as 1.2 says nothing about the table's decimal mark.
NAME_COLUMNS = ("From", "To", "Node", "Name", "Job", "Machine", "AMR", "Of")
