import pytest

from drtopt import InputError
from drtopt.studies.folder import Outcome, StudyFolder


def test_results_keep_their_folders_and_failed_or_damaged_runs_are_made_again(tmp_path):
    for number, (name, status) in enumerate(
        [("a", "finished"), ("b", "failed"), ("c", "infeasible"), ("x", "finished")]
    ):
        Outcome(fingerprint=name, status=status).save(tmp_path / str(number))
    (tmp_path / "4").mkdir()
    (tmp_path / "4/outcome.json").write_text('{"fingerprint": "d", "sta')
    folders = StudyFolder(tmp_path).assign(["new", "c", "b", "a", "d"])
    assert [folder.name for folder in folders] == ["1", "2", "5", "0", "6"]
    assert [Outcome.load(folder) is not None for folder in folders] == [False, True, False, True, False]
    assert Outcome.load(tmp_path / "3").fingerprint == "x"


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
