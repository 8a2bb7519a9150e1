import json
from pathlib import Path

import pytest

import bayes_es as bes

STORED = Path(__file__).parent.parent / "stored" / "drift-1.json"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a drift file"),
        ({"format_version": 99}, "newer"),
        ({"parameters": {}}, "exactly the parameters"),
        ({"parameters": dict(bes.load_drift().parameters) | {"margin": "1"}}, "margin must be"),
    ],
)
def test_a_bad_drift_file_is_refused(tmp_path, change, cause):
    (path := tmp_path / "drift.json").write_text(
        json.dumps(json.loads(STORED.read_text()) | change)
    )
    with pytest.raises(bes.DataError, match=cause):
        bes.load_drift(path)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_drift_files_of_every_format_version_still_open_whole(version):
    path = STORED.with_name(f"drift-{version}.json")
    assert json.loads(bes.load_drift(path).to_json()) == json.loads(path.read_text())
