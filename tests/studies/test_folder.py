import pytest

from drtopt import InputError
from drtopt.studies.folder import StudyFolder
from drtopt.studies.results import Outcome, Row


def test_results_keep_their_folders_and_failed_or_damaged_runs_are_made_again(tmp_path):
    for number, (name, status) in enumerate([("a", "finished"), ("b", "failed"), ("c", "infeasible")]):
        Outcome(fingerprint=name, status=status).save(tmp_path / str(number))
    (tmp_path / "3").mkdir()
    (tmp_path / "3/outcome.json").write_text('{"fingerprint": "d", "sta')
    (study := StudyFolder(tmp_path)).begin("study", [], None, None)
    folders = [study.folder_for(name, tmp_path / str(job)) for job, name in enumerate(["new", "c", "b", "d", "a", "e"])]
    assert [folder.name for folder in folders] == ["0_2", "2", "2_2", "3_2", "0", "5"]


def test_rows_come_in_the_order_of_their_jobs_and_state_their_currencies_if_those_differ(tmp_path):
    (study := StudyFolder(tmp_path)).begin("study", ["seed"], None, None)
    for job, currency in ((10, "USD"), (2, "EUR")):
        study.add_row(job, Row({"seed": job}, str(job), Outcome(fingerprint="", status="finished"), currency=currency))
    assert [tuple(row.values.values()) for row in study.rows()] == [(2, "EUR"), (10, "USD")]
    study.begin("study", ["seed"], None, None)
    assert study.rows() == []


def test_only_an_idle_unfinished_study_of_the_same_runs_is_resumed(tmp_path):
    studies = {name: StudyFolder(tmp_path / name) for name in "1234"}
    for study, (runs, ended) in zip(
        studies.values(), [("a", False), ("a", True), ("b", False), ("a", False)], strict=True
    ):
        study.note(fingerprint=runs, ended=ended)
    assert StudyFolder.interrupted(tmp_path, "a").path.name == "4"
    with studies["4"].held():
        assert StudyFolder.interrupted(tmp_path, "a").path.name == "1"
    assert StudyFolder.interrupted(tmp_path, "c") is None


def test_two_studies_cannot_share_a_folder(tmp_path):
    with StudyFolder(tmp_path).held(), pytest.raises(InputError, match="Another run"), StudyFolder(tmp_path).held():
        pass
