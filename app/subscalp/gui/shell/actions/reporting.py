"""Actions on the clinical report."""

from subscalp.gui.shell.workspace import Workspace


def write_report(workspace: Workspace) -> None:
    """Over the summary, so that the user sees what they are about to sign."""
    from subscalp.gui.patient.report.summary import SummaryPanel

    workspace.show_panel("summary")
    panel = workspace.panel("summary")
    assert isinstance(panel, SummaryPanel)
    panel.offer_report()


def list_signed(workspace: Workspace) -> None:
    from subscalp.gui.patient.report.signed_reports import show_signed_reports

    show_signed_reports(workspace, workspace.session)
