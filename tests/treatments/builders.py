from subscalp.treatments.changes import changes_of
from subscalp.treatments.treatment import start_text


def timeline(sheet):
    """The changes of treatment, and then the rescue doses."""
    rescues = (each for each in sheet.treatments if each.kind == "rescue")
    changes = [change.dated_text for change in changes_of(sheet.treatments)]
    return [*changes, *(f"{start_text(each.start)}: rescue {each.title}" for each in rescues)]
