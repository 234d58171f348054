"""The one table of actions, keys and help texts. Menus, tooltips, Help and docs/keys.md all come from it."""

import sys
from dataclasses import dataclass
from enum import Enum, auto

from subscalp.gui.panel_table import PANELS, Panel, Place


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

    @property
    def key_text(self) -> str:
        text = " or ".join(self.keys)
        return text.replace("Meta+", "⌃").replace("Ctrl+", "⌘") if sys.platform == "darwin" else text


def _unless_macos(key: str, on_macos: str) -> str:
    """macOS keeps ⌘M to minimise and F11 to show the desktop. There, Qt's Meta is the Control key."""
    return on_macos if sys.platform == "darwin" else key


def _panels(*places: Place) -> list[Action]:
    return [_panel_action(panel) for panel in PANELS if panel.place in places]


def _panel_action(panel: Panel) -> Action:
    """Strips and panes are switched on and off; views and tabs are brought forward."""
    is_switch = panel.place in (Place.STRIP, Place.BESIDE)
    return Action(
        f"show_{panel.name}",
        panel.title,
        (panel.key,) if panel.key else (),
        panel.help,
        "actions.viewing:toggle_panel" if is_switch else "actions.viewing:show_panel",
        argument=panel.name,
        checked="actions.viewing:panel_is_on" if is_switch else "",
    )


NOTHING, STUDY, EEG, EVENT = Needs
SEPARATOR = None

# fmt: off
MENUS: dict[str, list[Action | None]] = {
    "&File": [
        Action("show_worklist", "&Worklist", ("Ctrl+0",), "Go back to the list of the clinic's patients",
               "actions.files:show_worklist", NOTHING, "account-multiple-outline"),
        Action("open_clinic", "Open clinic folder…", (), "Choose the folder that holds all the patients",
               "actions.files:open_clinic", NOTHING),
        Action("close_clinic", "Forget the clinic folder", (), "Leave the worklist; no file is changed",
               "actions.files:close_clinic", NOTHING),
        SEPARATOR,
        Action("open_folder", "Open study &folder…", ("Ctrl+O",), "Open a folder of one patient's recordings",
               "actions.files:open_folder", NOTHING, "folder-open-outline"),
        Action("open_file", "&Open recording…", ("Ctrl+Shift+O",), "Open a single recording",
               "actions.files:open_file", NOTHING),
        Action("open_demo", "Open the &demo", (), "Open three days of simulated EEG and detect in them",
               "actions.files:open_demo", NOTHING),
        Action("reload", "Re&load", ("F5",), "Open the study again, with any files that have arrived",
               "actions.files:reload"),
        Action("study_info", "&Study details…", ("Ctrl+D",),
               "List the files, what was left out, and warnings", "dialogs.study_details:show_study",
               icon="information-outline"),
        Action("set_start", "Set a recordin&g's start…", (), "Give or correct the date and time of one file",
               "actions.files:set_start"),
        SEPARATOR,
        Action("import", "&Import events…", ("Ctrl+I",), "Read seizures or a diary from an event list",
               "dialogs.import_events:show_import", icon="tray-arrow-down"),
        Action("import_own", "Import the recordings' &annotations…", (), "Read the notes in the EEG files",
               "dialogs.import_events:show_own_annotations"),
        Action("import_medication", "Import &medication…", (), "Read drugs, doses and events from a sheet",
               "dialogs.import_treatments:show_import"),
        Action("export", "&Export events…", ("Ctrl+E",), "Write the reviewed events to a file",
               "dialogs.export_events:show_export", icon="tray-arrow-up"),
        Action("report", "Write the r&eport…", ("Ctrl+Shift+P",), "Draft, save or sign the clinical summary",
               "panels.summary:show_report", icon="file-document-outline"),
        Action("signed_reports", "Sig&ned reports…", (), "See what has changed; open or amend a report",
               "dialogs.signed_reports:show_signed_reports"),
        Action("export_clip", "Export EEG &clip…", (), "Write anonymised EDF+ around the current event",
               "dialogs.export_clip:show_clip", EVENT),
        Action("export_corpus", "Add to a &training corpus…", (), "Write anonymised clips of judged events",
               "actions.tuning:export_for_training"),
        Action("save_page", "Save &page as PNG or PDF…", ("Ctrl+P",), "Save the page of EEG as a picture",
               "actions.page_export:save_page", EEG),
        SEPARATOR,
        Action("close_study", "Close stud&y", ("Ctrl+W",), "Close the study; every verdict is already saved",
               "actions.files:close_study"),
        Action("quit", "&Quit", ("Ctrl+Q",), "Close the window", "actions.files:quit_window", NOTHING),
    ],
    "&Review": [
        Action("accept", "&Accept", ("A",), "Accept the event as a seizure and go to the next unreviewed one",
               "actions.reviewing:decide", EVENT, "check", "accepted"),
        Action("reject", "&Reject", ("R",), "Reject the event and go to the next unreviewed one",
               "actions.reviewing:decide", EVENT, "close", "rejected"),
        Action("unsure", "&Unsure", ("U",), "Mark the event unsure and go to the next unreviewed one",
               "actions.reviewing:decide", EVENT, "help", "unsure"),
        Action("reject_because", "Reject &with a reason…", ("Shift+R",),
               "Choose a reason, reject and move on", "actions.reviewing:reject_because", EVENT),
        Action("accept_as", "Accept as a t&ype…", ("Shift+A",), "Choose a seizure type, accept and move on",
               "actions.reviewing:accept_as", EVENT),
        Action("clear_verdict", "C&lear verdict", ("Backspace",),
               "Withdraw your final verdict on the event, or else your vote",
               "actions.reviewing:decide", EVENT, argument="unreviewed"),
        Action("from_sleep", "From sleep", ("Shift+S",), "Mark the seizure as from sleep, or unmark it",
               "actions.reviewing:mark_arising", EVENT, argument="sleep"),
        Action("from_wake", "From wa&ke", ("Shift+W",), "Mark the seizure as from wake, or unmark it",
               "actions.reviewing:mark_arising", EVENT, argument="wake"),
        SEPARATOR,
        Action("final", "&Final verdicts", ("Shift+F",),
               "Make your verdicts final from now on, or votes again", "actions.reviewing:toggle_final",
               checked="actions.reviewing:final_is_on"),
        Action("screening", "Decide on the others' screening", ("Shift+Q",),
               "Give final verdicts on what others accepted, doubted or disputed",
               "actions.reviewing:decide_on_screening"),
        Action("next_report", "Next &button press or diary entry", ("Y",),
               "Go to the next button press or diary entry that awaits a verdict",
               "actions.diary:next_report"),
        Action("add_diary_entry", "Add a diary entry…", ("Shift+D",), "Type in what the patient reported",
               "dialogs.diary_entry:show_new_entry"),
        SEPARATOR,
        Action("add_event", "Add a &seizure", ("S",), "Add a seizure at the pointer or the cursor",
               "actions.reviewing:add_seizure", EEG, "plus"),
        Action("add_marker", "Add a &marker", ("M",), "Add a point marker at the pointer or the cursor",
               "actions.reviewing:add_marker", EEG, "map-marker-outline"),
        Action("set_onset", "Set &onset here", ("I",),
               "Start the event at the pointer or the cursor", "actions.reviewing:move_edge", EVENT,
               argument="onset"),
        Action("set_end", "Set e&nd here", ("O",), "End the event at the pointer or the cursor",
               "actions.reviewing:move_edge", EVENT, argument="end"),
        Action("merge", "M&erge with the nearest", ("J",), "Make the event and its neighbour one seizure",
               "actions.reviewing:merge", EVENT),
        Action("split", "Spl&it at the cursor", ("K",), "Cut the event into two seizures at the cursor",
               "actions.reviewing:split", EVENT),
        Action("comment", "&Comment", ("C",), "Write a comment on the event", "actions.reviewing:comment",
               EVENT),
        Action("pin", "&Pin a seizure", ("B",), "Keep an accepted seizure in sight, or unpin it",
               "panels.pinned:pin_seizure", EEG, "pin-outline"),
        Action("delete_event", "&Delete event", ("Del",), "Delete an event that was added or imported",
               "actions.reviewing:delete", EVENT),
        SEPARATOR,
        Action("next_candidate", "Next candidate under the t&hreshold", ("W",),
               "Spot check: show the next weak candidate", "panels.spot_check:offer", argument="candidate"),
        Action("random_page", "Random unfla&gged page", ("D",), "Spot check: draw a random page",
               "panels.spot_check:offer", argument="page"),
        SEPARATOR,
        Action("undo", "Undo", ("Ctrl+Z",), "Undo your last change", "actions.reviewing:undo", icon="undo"),
        Action("redo", "Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), "Redo what you undid", "actions.reviewing:redo",
               icon="redo"),
        SEPARATOR,
        Action("reviewer", "Re&viewer…", ("Ctrl+U",), "Choose who is reviewing, and what they are blind to",
               "dialogs.reviewer:show_reviewer", icon="account-outline"),
    ],
    "&Go": [
        Action("next_event", "&Next event", ("N",), "Go to the next event in the queue",
               "actions.navigation:step_event", EEG, "chevron-right", 1),
        Action("previous_event", "&Previous event", ("P",), "Go to the previous event in the queue",
               "actions.navigation:step_event", EEG, "chevron-left", -1),
        Action("next_unreviewed", "Next &unreviewed", ("Space",), "Go to the next event that has no verdict",
               "actions.navigation:next_unreviewed", EEG),
        Action("event_onset", "&Onset of the event", ("[",), "Return to the onset of the current event",
               "actions.navigation:event_onset", EVENT),
        Action("event_end", "&End of the event", ("]",), "Go to the end of the current event",
               "actions.navigation:event_end", EVENT),
        Action("whole_episode", "&Whole episode", ("V",),
               "Show each episode on one page, against what is usual for this patient",
               "actions.viewing:toggle_whole", EEG, checked="actions.viewing:whole_is_on"),
        Action("lead_in", "Open with 30 s of lead-&in", (),
               "Open an episode on a 60 s page where yours is too short for its lead-in",
               "actions.viewing:toggle_lead_in", EEG, checked="actions.viewing:lead_in_is_long"),
        Action("cycle_event", "Next e&vent on this page", ("X",), "Select each event on the page in turn",
               "actions.navigation:cycle_on_page", EEG),
        SEPARATOR,
        Action("next_page", "Next page", ("PgDown",), "Turn one page forward", "actions.navigation:turn",
               EEG, "chevron-double-right", 1),
        Action("previous_page", "Previous page", ("PgUp",), "Turn one page back", "actions.navigation:turn",
               EEG, "chevron-double-left", -1),
        Action("forward", "Scroll forward", ("Right",),
               "Scroll forward by a tenth of a page, as the wheel does", "actions.navigation:turn", EEG,
               argument=0.1),
        Action("back", "Scroll back", ("Left",), "Scroll back by a tenth of a page",
               "actions.navigation:turn", EEG, argument=-0.1),
        Action("next_stretch", "Skip the next &gap", ("G",),
               "Go to where recording resumes after the next gap", "actions.navigation:skip_gap", EEG,
               "skip-next", 1),
        Action("previous_stretch", "Skip the previous gap", ("Shift+G",),
               "Go to the EEG before the previous gap", "actions.navigation:skip_gap", EEG, "skip-previous",
               -1),
        Action("first_page", "&First page", ("Home",), "Go to the start of the study",
               "actions.navigation:first_page", EEG),
        Action("last_page", "&Last page", ("End",), "Go to the end of the study",
               "actions.navigation:last_page", EEG),
        Action("go_to", "Go to &time…", ("Ctrl+G",), "Go to a date and time", "dialogs.go_to:show_go_to",
               icon="clock-outline"),
        SEPARATOR,
        Action("play", "Pl&ay the pages", ("F",), "Turn the pages by themselves; Space or a click stops them",
               "actions.playing:play_or_stop", EEG, "play-pause", checked="actions.playing:is_playing"),
        Action("faster", "Play faster", (".",), "Play more pages a second", "actions.playing:step_speed", EEG,
               argument=1),
        Action("slower", "Play slower", (",",), "Play fewer pages a second", "actions.playing:step_speed",
               EEG, argument=-1),
        Action("first_unseen", "First un&seen page", ("Shift+Home",),
               "Go to the earliest EEG that you have not had on screen", "actions.playing:first_unseen", EEG),
        SEPARATOR,
        Action("cursor_forward", "Cursor forward", ("Shift+Right",), "Move the cursor right",
               "actions.navigation:move_cursor", EEG, argument=1),
        Action("cursor_back", "Cursor back", ("Shift+Left",), "Move the cursor left",
               "actions.navigation:move_cursor", EEG, argument=-1),
    ],
    "&EEG": [
        Action("larger", "&Larger traces", ("Up",), "Larger traces: fewer µV/mm",
               "actions.viewing:step_sensitivity", EEG, argument=-1),
        Action("smaller", "&Smaller traces", ("Down",), "Smaller traces: more µV/mm",
               "actions.viewing:step_sensitivity", EEG, argument=1),
        Action("fit", "&Fit the traces", ("0",), "Take the sensitivity at which this page's traces fit",
               "actions.viewing:fit_sensitivity", EEG, "arrow-collapse-vertical"),
        Action("fit_background", "Fit the &background", ("9",),
               "Return to the sensitivity that suits this patient's background",
               "actions.viewing:fit_background", EEG),
        Action("shorter", "S&horter page", ("+", "="), "Show fewer seconds, down to 5",
               "actions.viewing:step_page_length", EEG, argument=-1),
        Action("longer", "L&onger page", ("-",), "Show more seconds, up to 5 minutes",
               "actions.viewing:step_page_length", EEG, argument=1),
        Action("ten_seconds", "&Ten-second page", ("T",), "Switch between a 10 s page and the one before",
               "actions.viewing:toggle_ten_seconds", EEG),
        Action("montage", "Next &montage", (_unless_macos("Ctrl+M", "Meta+M"),),
               "Go through the montages", "actions.viewing:next_montage", EEG),
        Action("edit_montage", "Ed&it montage…", ("Ctrl+Shift+M",),
               "Choose the traces, their order and their gain, and save them as a montage",
               "dialogs.montage:show_montage", EEG, "pencil-outline"),
        SEPARATOR,
        Action("reduce_artefacts", "Reduce &artefacts", ("Ctrl+Shift+A",),
               "Damp muscle and electrode movement", "actions.viewing:toggle_reduction", EEG, "auto-fix",
               checked="actions.viewing:reduction_is_on"),
        Action("ruler", "&Ruler", ("L",),
               "Measure duration, amplitude and frequency; Shift and a drag does too",
               "actions.viewing:toggle_ruler", EEG, "ruler", checked="actions.viewing:ruler_is_on"),
        Action("lanes", "&Detector lanes", (), "Show the detector's traces under the EEG",
               "actions.viewing:toggle_layer", EEG, argument="lanes",
               checked="actions.viewing:layer_is_on"),
        Action("choose_lanes", "Choose la&nes…", (), "Choose which of the detector's lanes are shown",
               "actions.viewing:choose_lanes", EEG),
        Action("taller_lanes", "Taller lanes", ("Ctrl+Up",), "Make the detector's lanes taller",
               "actions.viewing:stretch_lanes", EEG, argument=1.25),
        Action("lower_lanes", "Lower lanes", ("Ctrl+Down",), "Make the detector's lanes lower",
               "actions.viewing:stretch_lanes", EEG, argument=0.8),
        Action("next_lanes", "Next detector's lanes", ("Shift+L",), "Show another detector's traces",
               "actions.detecting:next_lanes", EEG),
        Action("artefact_layer", "Artefact &events", (), "Show what an artefact detector has marked",
               "actions.viewing:toggle_layer", EEG, argument="artefacts",
               checked="actions.viewing:layer_is_on"),
        Action("notes_layer", "Recording's &notes", (), "Show the annotations that the recordings hold",
               "actions.viewing:toggle_layer", EEG, argument="notes",
               checked="actions.viewing:layer_is_on"),
        Action("calibrate", "&Calibrate the screen…", (), "Make a millimetre on screen a true millimetre",
               "dialogs.calibration:show_calibration"),
    ],
    "&Detect": [
        Action("detect", "&Detect or pause", ("Ctrl+R",), "Run the detector, pause it, or resume it",
               "actions.detecting:detect_or_pause", icon="play"),
        Action("choose_detector", "&Choose detector…", ("Ctrl+Shift+R",),
               "Choose the detector or a model folder, its channels and its device, and read its model card",
               "dialogs.detectors:show_detectors", icon="tune"),
        SEPARATOR,
        Action("fine_tune", "&Fine-tune to this patient", ("Ctrl+L",), "Learn from verdicts, then compare",
               "actions.tuning:fine_tune"),
        Action("find_similar", "Find &more like this", ("Ctrl+F",), "Search the study for EEG like this",
               "actions.tuning:find_similar", EVENT),
        Action("likely_first", "&Likely seizures first", ("F7",),
               "Reorder the queue after each verdict, by likeness to the accepted and the rejected",
               "actions.tuning:order_queue", argument="seizures"),
        Action("instructive_first", "Most &instructive first", ("F8",),
               "Offer the events whose verdicts would teach the detector most",
               "actions.tuning:order_queue", argument="teaching"),
    ],
    "&View": [
        Action("show_eeg", "EEG", ("Ctrl+1", "Esc"), "Return to the EEG", "actions.viewing:show_panel",
               argument="eeg"),
        *_panels(Place.VIEW),
        SEPARATOR,
        *_panels(Place.SIDE),
        SEPARATOR,
        Action("side_panel", "Side panel", ("F9",), "Show or hide the side panel",
               "actions.viewing:toggle_panel", argument="side", checked="actions.viewing:panel_is_on"),
        *_panels(Place.STRIP, Place.BESIDE),
        Action("trends_in", "Zoom the trends &in", ("Z",), "Show less time in the trends, down to 5 minutes",
               "panels.trends:zoom_trends", EEG, argument=-1),
        Action("trends_out", "Zoom the trends &out", ("Shift+Z",), "Show more time, up to the whole study",
               "panels.trends:zoom_trends", EEG, argument=1),
        SEPARATOR,
        Action("dark", "&Dark theme", ("Ctrl+T",), "Switch between the light and dark themes",
               "actions.viewing:toggle_theme", NOTHING, checked="actions.viewing:theme_is_dark"),
        Action("full_screen", "&Full screen", (_unless_macos("F11", "Meta+Ctrl+F"),), "Fill the screen",
               "actions.viewing:toggle_full_screen", NOTHING),
    ],
    "&Help": [
        Action("manual", "&Manual", ("Shift+F1",), "Read the manual; it needs no network",
               "dialogs.manual:show_manual", NOTHING),
        Action("keys", "&Keys", ("F1",), "List the keys", "dialogs.keys:show_keys", NOTHING,
               "keyboard-outline"),
        Action("about", "&About Subscalp", (), "The version, and what Subscalp is not",
               "dialogs.about:show_about", NOTHING),
    ],
}
# fmt: on

ACTIONS = {action.name: action for entries in MENUS.values() for action in entries if action}

_MOUSE = (
    ("Drag over the EEG", "Add a seizure; past the edge, the page scrolls"),
    ("Click the EEG", "Place the cursor and offer a 10 s seizure there; a second click adds it"),
    ("Click an event", "Select it; click again for another that overlaps it"),
    ("Drag an event's edge", "Adjust its onset or its end"),
    ("Shift and drag", "Measure duration, amplitude and frequency"),
    ("Right click", "Add, adjust or decide at the pointer"),
    ("Right click a channel's name", "Hide it, or change its gain"),
    ("Point at the EEG or a lane", "Read each lane's value and each channel's weight at that time"),
    ("Drag the line above a lane", "Change its height; the × at its right hides it"),
    ("Wheel", "Scroll; with Ctrl, change the page length"),
    ("Click the overview", "Go there, or to the event that is nearest"),
    ("Click the trends", "Go there; a drag pans them and the wheel zooms"),
    ("Click the calendar", "Go there, or to the event that is nearest"),
    ("Shift and click a tile", "In the gallery, select every event up to it; Ctrl adds one"),
)
_IN_PANELS = (
    ("Arrows, Enter", "Calendar: choose an hour, and go to its first event or its EEG"),
    ("Shift and arrows", "Gallery: select a range of events; Ctrl+A selects all"),
    ("A, R, U", "Gallery: one verdict for the selected events; Shift+R asks for a reason"),
    ("L", "Gallery: sort by likeness to the selected event"),
    ("Enter", "Gallery, diary, agreement: go to the EEG"),
    ("A, R, U", "Button press or diary entry: seizure, no EEG change or no EEG"),
    ("Enter, Del", "Medication: correct or remove the selected entry"),
    ("A, R, U", "Spot check: yes, no or unsure for a random page; Backspace takes the answer back"),
    ("Arrows", "Trends, once Tab has reached them: left and right move the page, up and down zoom"),
)


def key_groups() -> dict[str, list[tuple[str, str]]]:
    """Each key with what it does, under its menu's name, the most used first; and then the mouse."""
    groups: dict[str, list[tuple[str, str]]] = {"Review": [], "Go": [], "EEG": []}
    for title, actions in MENUS.items():
        groups[title.replace("&", "")] = [(a.key_text, a.help) for a in actions if a and a.keys]
    return groups | {"Panels": list(_IN_PANELS), "Mouse": list(_MOUSE)}
