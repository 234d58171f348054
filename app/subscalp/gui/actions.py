"""The one table of actions, keys and help texts. Menus, tooltips, Help and docs/keys.md all come from it."""

from dataclasses import dataclass
from enum import Enum, auto

from subscalp.gui.places import PANELS, Place


class Needs(Enum):
    """When an action is enabled. Its function is given the window for NOTHING, else the workspace."""

    NOTHING = auto()
    STUDY = auto()
    EEG = auto()  # the EEG is the view on show, so other views are free to use the same keys
    EVENT = auto()  # and there is a current event


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    keys: tuple[str, ...]
    help: str
    run: str  # "module:function", imported at first use
    needs: Needs = Needs.STUDY
    icon: str = ""
    argument: object = None  # given to the function too, unless None
    checked: str = ""  # "module:function" that tells whether a switch is on


def _panels(*places: Place) -> list[Action]:
    return [
        Action(
            f"show_{panel.name}",
            panel.title,
            (panel.key,) if panel.key else (),
            panel.help,
            "view_actions:toggle_panel" if switch else "view_actions:show_panel",
            argument=panel.name,
            checked="view_actions:panel_is_on" if switch else "",
        )
        for panel in PANELS
        if panel.place in places
        for switch in [panel.place in (Place.STRIP, Place.BESIDE)]
    ]


NOTHING, STUDY, EEG, EVENT = Needs
SEPARATOR = None

# fmt: off
MENUS: dict[str, list[Action | None]] = {
    "&File": [
        Action("open_folder", "Open study &folder…", ("Ctrl+O",), "Open a folder of one patient's recordings",
               "file_actions:open_folder", NOTHING, "folder-open-outline"),
        Action("open_file", "&Open recording…", ("Ctrl+Shift+O",), "Open a single recording",
               "file_actions:open_file", NOTHING),
        Action("open_demo", "Open the &demo", (), "Open three days of simulated EEG and detect in them",
               "file_actions:open_demo", NOTHING),
        Action("reload", "Re&load", ("F5",), "Open the study again, with any files that have arrived",
               "file_actions:reload"),
        Action("study_info", "&Study details…", ("Ctrl+D",), "List the files, what was left out, and warnings",
               "study_dialog:show_study", icon="information-outline"),
        SEPARATOR,
        Action("export", "&Export events…", ("Ctrl+E",), "Write the reviewed events to a file",
               "export_dialog:show_export", icon="tray-arrow-up"),
        Action("export_clip", "Export EEG &clip…", (), "Write anonymised EDF+ around the current event",
               "clip_dialog:show_clip", EVENT),
        Action("save_page", "Save &page as PNG or PDF…", ("Ctrl+P",), "Save the page of EEG as a picture",
               "page_export:save_page", EEG),
        SEPARATOR,
        Action("close_study", "Close stud&y", ("Ctrl+W",), "Close the study; every verdict is already saved",
               "file_actions:close_study"),
        Action("quit", "&Quit", ("Ctrl+Q",), "Close the window", "file_actions:quit_window", NOTHING),
    ],
    "&Review": [
        Action("accept", "&Accept", ("A",), "Accept the event as a seizure and go to the next unreviewed one",
               "review_actions:decide", EVENT, "check", "accepted"),
        Action("reject", "&Reject", ("R",), "Reject the event and go to the next unreviewed one",
               "review_actions:decide", EVENT, "close", "rejected"),
        Action("unsure", "&Unsure", ("U",), "Mark the event unsure and go to the next unreviewed one",
               "review_actions:decide", EVENT, "help", "unsure"),
        Action("reject_because", "Reject &with a reason…", ("Shift+R",), "Choose a reason, reject and move on",
               "review_actions:reject_because", EVENT),
        Action("accept_as", "Accept as a t&ype…", ("Shift+A",), "Choose a seizure type, accept and move on",
               "review_actions:accept_as", EVENT),
        Action("clear_verdict", "C&lear verdict", ("Backspace",), "Make the event unreviewed again",
               "review_actions:decide", EVENT, argument="unreviewed"),
        SEPARATOR,
        Action("add_event", "Add a &seizure", ("S",), "Add a seizure at the cursor, or drag over the EEG",
               "review_actions:add_seizure", EEG, "plus"),
        Action("add_marker", "Add a &marker", ("M",), "Add a point marker at the cursor",
               "review_actions:add_marker", EEG, "map-marker-outline"),
        Action("set_onset", "Move &onset to cursor", ("I",), "Start the event at the cursor, or drag its edge",
               "review_actions:move_edge", EVENT, argument="onset"),
        Action("set_end", "Move e&nd to cursor", ("O",), "End the event at the cursor, or drag its edge",
               "review_actions:move_edge", EVENT, argument="end"),
        Action("comment", "&Comment", ("C",), "Write a comment on the event", "review_actions:comment", EVENT),
        Action("delete_event", "&Delete event", ("Del",), "Delete an event that was added or imported",
               "review_actions:delete", EVENT),
        SEPARATOR,
        Action("undo", "Undo", ("Ctrl+Z",), "Undo your last change", "review_actions:undo", icon="undo"),
        Action("redo", "Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), "Redo what you undid", "review_actions:redo",
               icon="redo"),
        SEPARATOR,
        Action("reviewer", "Re&viewer…", ("Ctrl+U",), "Choose who is reviewing, and what they are blind to",
               "reviewer_dialog:show_reviewer", icon="account-outline"),
    ],
    "&Go": [
        Action("next_event", "&Next event", ("N",), "Go to the next event in the queue",
               "navigation:step_event", EEG, "chevron-right", 1),
        Action("previous_event", "&Previous event", ("P",), "Go to the previous event in the queue",
               "navigation:step_event", EEG, "chevron-left", -1),
        Action("next_unreviewed", "Next &unreviewed", ("Space",), "Go to the next event that has no verdict",
               "navigation:next_unreviewed", EEG),
        Action("event_onset", "&Onset of the event", ("[",), "Return to the onset of the current event",
               "navigation:event_onset", EVENT),
        Action("event_end", "&End of the event", ("]",), "Go to the end of the current event",
               "navigation:event_end", EVENT),
        Action("cycle_event", "Next e&vent on this page", ("X",), "Select each event on the page in turn",
               "navigation:cycle_on_page", EEG),
        SEPARATOR,
        Action("next_page", "Next page", ("PgDown",), "Turn one page forward",
               "navigation:turn", EEG, "chevron-double-right", 1),
        Action("previous_page", "Previous page", ("PgUp",), "Turn one page back",
               "navigation:turn", EEG, "chevron-double-left", -1),
        Action("forward", "Scroll forward", ("Right",), "Scroll forward by a tenth of a page, as the wheel does",
               "navigation:turn", EEG, argument=0.1),
        Action("back", "Scroll back", ("Left",), "Scroll back by a tenth of a page",
               "navigation:turn", EEG, argument=-0.1),
        Action("next_stretch", "Skip the next &gap", ("G",), "Go to where recording resumes after the next gap",
               "navigation:skip_gap", EEG, "skip-next", 1),
        Action("previous_stretch", "Skip the previous gap", ("Shift+G",), "Go to the EEG before the previous gap",
               "navigation:skip_gap", EEG, "skip-previous", -1),
        Action("first_page", "&First page", ("Home",), "Go to the start of the study", "navigation:first_page", EEG),
        Action("last_page", "&Last page", ("End",), "Go to the end of the study", "navigation:last_page", EEG),
        Action("go_to", "Go to &time…", ("Ctrl+G",), "Go to a date and time", "go_to_dialog:show_go_to",
               icon="clock-outline"),
        SEPARATOR,
        Action("cursor_forward", "Cursor forward", ("Shift+Right",), "Move the cursor right",
               "navigation:move_cursor", EEG, argument=1),
        Action("cursor_back", "Cursor back", ("Shift+Left",), "Move the cursor left",
               "navigation:move_cursor", EEG, argument=-1),
    ],
    "&EEG": [
        Action("larger", "&Larger traces", ("Up",), "Fewer µV/mm", "view_actions:step_sensitivity", EEG, argument=-1),
        Action("smaller", "&Smaller traces", ("Down",), "More µV/mm", "view_actions:step_sensitivity", EEG, argument=1),
        Action("shorter", "S&horter page", ("+", "="), "Show fewer seconds, down to 5",
               "view_actions:step_page_length", EEG, argument=-1),
        Action("longer", "L&onger page", ("-",), "Show more seconds, up to 5 minutes",
               "view_actions:step_page_length", EEG, argument=1),
        Action("ten_seconds", "&Ten-second page", ("T",), "Switch between a 10 s page and the one before",
               "view_actions:toggle_ten_seconds", EEG),
        Action("montage", "Next &montage", ("Ctrl+M",), "Go through the montages", "view_actions:next_montage", EEG),
        SEPARATOR,
        Action("reduce_artefacts", "Reduce &artefacts", ("Ctrl+Shift+A",), "Damp muscle and electrode movement",
               "view_actions:toggle_reduction", EEG, "auto-fix", checked="view_actions:reduction_is_on"),
        Action("ruler", "&Ruler", ("L",), "Measure duration, amplitude and frequency; Shift and a drag does too",
               "view_actions:toggle_ruler", EEG, "ruler", checked="view_actions:ruler_is_on"),
        Action("lanes", "&Detector lanes", (), "Show the detector's traces under the EEG",
               "view_actions:toggle_layer", EEG, argument="lanes", checked="view_actions:layer_is_on"),
        Action("artefact_layer", "Artefact &events", (), "Show what an artefact detector has marked",
               "view_actions:toggle_layer", EEG, argument="artefacts", checked="view_actions:layer_is_on"),
        Action("notes_layer", "Recording's &notes", (), "Show the annotations that the recordings hold",
               "view_actions:toggle_layer", EEG, argument="notes", checked="view_actions:layer_is_on"),
        Action("calibrate", "&Calibrate the screen…", (), "Make a millimetre on screen a true millimetre",
               "calibration_dialog:show_calibration"),
    ],
    "&Detect": [
        Action("detect", "&Detect or pause", ("Ctrl+R",), "Run the detector, pause it, or resume it",
               "detector_actions:detect_or_pause", icon="play"),
        Action("choose_detector", "&Choose detector…", ("Ctrl+Shift+R",),
               "Choose the detector or a model folder, its channels and its device, and read its model card",
               "detector_dialog:show_detectors", icon="tune"),
        SEPARATOR,
    ],
    "&View": [
        Action("show_eeg", "EEG", ("Ctrl+1", "Esc"), "Return to the EEG", "view_actions:show_panel", argument="eeg"),
        *_panels(Place.VIEW),
        SEPARATOR,
        *_panels(Place.SIDE),
        SEPARATOR,
        Action("side_panel", "Side panel", ("F9",), "Show or hide the side panel", "view_actions:toggle_panel",
               argument="side", checked="view_actions:panel_is_on"),
        *_panels(Place.STRIP, Place.BESIDE),
        SEPARATOR,
        Action("dark", "&Dark theme", ("Ctrl+T",), "Switch between the light and dark themes",
               "view_actions:toggle_theme", NOTHING, checked="view_actions:theme_is_dark"),
        Action("full_screen", "&Full screen", ("F11",), "Fill the screen", "view_actions:toggle_full_screen", NOTHING),
    ],
    "&Help": [
        Action("keys", "&Keys", ("F1",), "List the keys", "keys_dialog:show_keys", NOTHING, "keyboard-outline"),
        Action("about", "&About Subscalp", (), "The version, and what Subscalp is not", "about_dialog:show_about",
               NOTHING),
    ],
}
# fmt: on

ACTIONS = {action.name: action for entries in MENUS.values() for action in entries if action}
