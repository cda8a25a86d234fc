from tests.ingest.fuzzing import try_one


def test_a_damaged_export_is_read_or_refused(tmp_path):
    for seed in range(100):
        try_one(seed, tmp_path / "export.csv")
