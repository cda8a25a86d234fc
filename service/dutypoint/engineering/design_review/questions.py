"""What tables 7.2 to 7.4 ask, and no check answers."""

from dutypoint.engineering.design_review.result import Question

_BY_TABLE = {
    "table 7.2": (
        "Can a vacuum truck, or other equipment, reach the whole well to clean it?",
        "Water keeps moving into the main after a stop. Does the well hold enough then to keep air out of the pumps?",
        "Do the pumps' vent lines stay shut in service? An open one lets air in when the pressure drops.",
        "Does the counted loss cover all of the station's pipework, with a check valve that may be only part open?",
    ),
    "table 7.3": (
        "Can staff reach the vents at all times, and open them without a nuisance?",
        "Is there water enough to keep flushing for the hours that a gas pocket takes to clear?",
        "Does even the shortest run last long enough to move gas down a falling leg?",
        "If the main can empty, does its material bear that? Cement-bound pipe may need an outlet that keeps it full.",
    ),
    "table 7.4": (
        "Has someone verified the way in which the pumps start and stop?",
        "With the variable-speed drives out of service, can staff run the station safely by hand?",
        "If there is an air vessel, has the check valve been assessed for slamming?",
        "If an air vessel is to be removed, what takes over the venting that it did?",
    ),
}


def questions() -> list[Question]:
    return [Question(section=table, question=text) for table, texts in _BY_TABLE.items() for text in texts]
