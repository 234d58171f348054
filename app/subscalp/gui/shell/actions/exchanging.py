"""Actions that import and export."""

from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.prompts import present


def import_events(workspace: Workspace, diary: bool = False) -> None:
    from subscalp.gui.patient.lists.import_events import choose_list

    choose_list(workspace, workspace.session, diary)


def import_annotations(workspace: Workspace) -> None:
    from subscalp.gui.patient.lists.import_events import import_file

    import_file(workspace, workspace.session, workspace.session.study.root)


def import_medication(workspace: Workspace) -> None:
    from subscalp.gui.patient.medication.import_treatments import choose_sheet

    workspace.show_panel("medication")
    choose_sheet(workspace, workspace.session)


def export_events(workspace: Workspace) -> None:
    from subscalp.gui.patient.lists.export_events import ExportDialog

    present(ExportDialog(workspace, workspace.session))


def export_clip(workspace: Workspace) -> None:
    from subscalp.gui.patient.files.export_clip import ClipDialog

    if event := workspace.session.view.current:
        present(ClipDialog(workspace, workspace.session, event))


def export_page(workspace: Workspace) -> None:
    from subscalp.gui.viewer.page_export import save_page

    save_page(workspace, workspace.session)
