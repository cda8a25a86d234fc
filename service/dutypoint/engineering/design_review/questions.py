"""Evidence that a person must collect, on matters of tables 7.2 to 7.4 that no check settles."""

from dutypoint.engineering.design_review.result import Question

_BY_TOPIC = {  # each with the table that raises the matter
    "Control": (
        ("7.4", "A signed test record of the ramps and the order in which pumps come on and go off."),
        ("7.3", "The briefest pump run at night, set against the time that bubbles need to pass the longest descent."),
        ("7.4", "An operating instruction for a day without drives, and the date on which it was last rehearsed."),
    ),
    "Air getting in": (
        ("7.2", "A drawing of each pump's bleed line that shows what closes it against suction."),
        ("7.3", "The maker's word on wetting and drying, for any cement-bound length that can run dry."),
        ("7.2", "The lowest well level after a trip, with the volume that the moving column still takes."),
    ),
    "Gas getting out": (
        ("7.4", "For a renovation that drops an air vessel: the new route out for the gas that it used to catch."),
        ("7.3", "A named source for the flushing volume that `dutypoint gas risk` gives."),
    ),
    "Valves and pipework": (
        ("7.4", "The supplier's dynamic closing data of each check valve that stands beside an air vessel."),
        ("7.2", "A parts list ticked off against `design.fittings`, with the check valve's loss at the lowest flow."),
    ),
    "Upkeep": (
        ("7.3", "For each vent: who owns the ground, how a crew gets there, and where spray and smell go."),
        ("7.2", "A site plan with the cleaning vehicle's stand, the hatches, and the hose's reach over the floor."),
    ),
}


def questions() -> list[Question]:
    return [
        Question(topic=topic, section=f"table {table}", question=text)
        for topic, rows in _BY_TOPIC.items()
        for table, text in rows
    ]
